package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/usher-invites/usher/internal/member"
)

type memberListCmd struct {
	Search string `help:"Only members with this in their name, or with this address." placeholder:"TEXT"`
	Limit  int    `help:"At most this many." placeholder:"N"`
}

func (memberListCmd) Help() string {
	return examples(`usher member list`, `usher member list --search anna --json`)
}

func (c *memberListCmd) Run(ctx context.Context, s *session) error {
	if c.Limit < 0 {
		return errors.New("--limit: must not be negative")
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	members := a.Members.List(ctx, member.Filter{Search: c.Search, Limit: c.Limit})
	if s.json {
		return inFlagTerms(printArray(s, members, func(m member.Member) member.Member { return m }))
	}
	rows := [][]string{{"ID", "NAME", "ACCOUNTS", "JOINED", "INVITE", "INVITED BY", "HAS INVITED"}}
	for m, err := range members {
		if err != nil {
			return inFlagTerms(err)
		}
		rows = append(rows, []string{m.ID, m.Name, m.Addresses(), localTime(*m.JoinedAt), m.InviteID, m.Issuer, strconv.Itoa(len(m.Invited))})
	}
	if len(rows) == 1 {
		s.remark("No members found.")
		return nil
	}
	s.printTable(fitted(rows, "INVITE", "ID", "ACCOUNTS"))
	return nil
}
