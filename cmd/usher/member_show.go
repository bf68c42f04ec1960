package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/member"
)

type memberShowCmd struct{ memberArg }

func (memberShowCmd) Help() string {
	return examples(`usher member show anna`, `usher member show @anna:example.org --json`)
}

func (c *memberShowCmd) Run(ctx context.Context, s *session) error {
	_, m, err := s.findMember(ctx, c.Name)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(m)
	}
	rows := [][]string{{"Name", m.Name}, {"Id", m.ID}, {"Accounts", m.Addresses()}}
	if m.JoinedAt != nil {
		rows = append(rows, []string{"Joined", localTime(*m.JoinedAt)}, []string{"Invite", m.InviteID},
			[]string{"Invited by", cmp.Or(m.Issuer, "not recorded")})
	}
	page := "none"
	switch {
	case m.Stopped:
		page = "inviting is stopped"
	case m.HasPage:
		page = fmt.Sprintf("may invite %d", m.MayInvite)
	}
	s.printTable(append(rows, []string{"Has invited", cmp.Or(namesOf(m.Invited), "nobody")}, []string{"Page", page}))
	return nil
}

func namesOf(members []member.Ref) string {
	names := make([]string, len(members))
	for n, m := range members {
		names[n] = m.Name
	}
	return strings.Join(names, ", ")
}
