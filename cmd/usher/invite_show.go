package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/tokens"
)

type inviteShowCmd struct{ inviteArg }

func (inviteShowCmd) Help() string {
	return examples(`usher invite show inv_4kq2v8xw3m9pz7ab`, `usher invite show https://join.example.org/i/spring-fair --json`)
}

func (c *inviteShowCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	joined, err := redemptions(ctx, a.Ledger, tokens.RedemptionFilter{InviteID: invite.ID})
	if err != nil {
		return err
	}
	mailed, err := a.InviteMail.Status(ctx, invite.ID)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(struct {
			issuing.InviteJSON
			Redemptions []issuing.RedemptionJSON `json:"redemptions"`
			Mail        *mail.Status             `json:"mail,omitempty"`
		}{a.Issuing.JSON(invite), joined, mailed})
	}
	var more [][]string
	if mailed != nil {
		more = append(more, []string{"Mail", strings.TrimSuffix(fmt.Sprintf("%s %s: %s", mailed.State, localTime(mailed.At), mailed.Reason), ": ")})
	}
	s.printInvite(a.Issuing, invite, more...)
	if len(joined) == 0 {
		s.printf("\nNobody has joined with it here.")
		return nil
	}
	rows := [][]string{{"JOINED", "SERVICE", "NAME", "FROM", "REMARK"}}
	for _, r := range joined {
		remark := r.Warning
		if r.SettledAt == nil {
			remark = "outcome unknown: see usher invite settle " + r.ID
		}
		rows = append(rows, []string{localTime(r.StartedAt), string(r.Service), r.Name, r.Address, remark})
	}
	s.printf("")
	s.printTable(rows)
	return nil
}

func redemptions(ctx context.Context, ledger *tokens.Ledger, filter tokens.RedemptionFilter) ([]issuing.RedemptionJSON, error) {
	all := []issuing.RedemptionJSON{}
	for r, err := range ledger.Redemptions(ctx, filter) {
		if err != nil {
			return nil, err
		}
		all = append(all, issuing.Redemption(r))
	}
	return all, nil
}
