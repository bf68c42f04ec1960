package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/tokens"
)

type inviteSendCmd struct {
	inviteChoice
	mailFlags
	Unsent bool `help:"Leave out those whose mail was sent already."`
	DryRun bool `help:"Show the count and a sample, and send nothing."`
}

func (inviteSendCmd) Help() string {
	return "A filter chooses the active invites that have an address, and with which nobody has joined: so the same " +
		"command later reminds those who have not. Before more than one mail goes out, it shows a sample and asks.\n\n" + examples(
		`usher invite send inv_4kq2v8xw3m9pz7ab`,
		`usher invite send --issuer import:class-7b.csv --lang de`,
		`usher invite send --state active --unsent --yes`)
}

func (c *inviteSendCmd) Run(ctx context.Context, s *session) error {
	names, err := c.names()
	if err != nil {
		return err
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	if err := c.check(a); err != nil {
		return err
	}
	chosen, err := c.choose(ctx, a, names, 0)
	if err != nil {
		return err
	}
	if len(names) == 1 && invitemail.Obstacle(chosen[0]) != "" {
		return fmt.Errorf("%s cannot be sent: %s", chosen[0].ID, invitemail.Obstacle(chosen[0]))
	}
	invites := chosen
	if len(names) != 1 {
		invites = s.awaited(chosen)
	}
	if c.Unsent {
		if invites, err = withoutSent(ctx, a, invites); err != nil {
			return err
		}
	}
	var results []mailResult
	if c.DryRun {
		err = c.preview(s, a, invites)
	} else {
		results, err = c.send(ctx, s, a, invites)
	}
	if s.json && (err == nil || results != nil) {
		if err := printArray(s, each(results), func(r mailResult) mailResult { return r }); err != nil {
			return err
		}
	}
	return err
}

// awaited keeps those who are still to be reached, once each, and says why it leaves out the others.
func (s *session) awaited(invites []tokens.Invite) (kept []tokens.Invite) {
	seen, leftOut, reasons := map[string]bool{}, map[string]int{}, []string{}
	for _, invite := range invites {
		reason := invitemail.Obstacle(invite)
		if reason == "" && invite.Completed > 0 {
			reason = "someone has joined with the invite"
		}
		if reason == "" && !seen[invite.ID] {
			kept, seen[invite.ID] = append(kept, invite), true
		} else if leftOut[reason]++; reason != "" && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	for _, reason := range reasons {
		s.remark("No mail for %d, since %s.", leftOut[reason], reason)
	}
	return kept
}

func withoutSent(ctx context.Context, a *app.App, invites []tokens.Invite) (unsent []tokens.Invite, _ error) {
	for _, invite := range invites {
		status, err := a.InviteMail.Status(ctx, invite.ID)
		if err != nil {
			return nil, err
		}
		if status == nil || status.State != mail.Sent {
			unsent = append(unsent, invite)
		}
	}
	return unsent, nil
}
