package main

import (
	"context"

	"github.com/usher-invites/usher/internal/issuing"
)

type inviteReleaseCmd struct{ inviteArg }

func (inviteReleaseCmd) Help() string {
	return "While someone is signing up, usher holds a use for them. It frees that use by itself once they have done nothing for five minutes.\n\n" + examples(`usher invite release spring-fair`)
}

func (c *inviteReleaseCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	released, err := a.Ledger.ReleaseHolds(ctx, invite.ID)
	if err != nil {
		return err
	}
	if invite, err = a.Ledger.Get(ctx, invite.ID); err != nil {
		return err
	}
	if invite.Pending > 0 {
		s.remark("Still held, because the outcome is unknown: %s. See usher invite settle.", issuing.Plural(invite.Pending, "use"))
	}
	return s.report(struct {
		issuing.InviteJSON
		Released int `json:"released"`
	}{a.Issuing.JSON(invite), released}, "Freed %s of %s.", issuing.Plural(released, "held use"), invite.ID)
}
