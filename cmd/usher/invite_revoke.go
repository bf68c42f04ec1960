package main

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

type inviteRevokeCmd struct {
	Invite string `arg:"" optional:"" help:"The invite's id, token or link."`
	Issuer string `help:"Instead, revoke every invite of this issuer." placeholder:"NAME"`
}

func (inviteRevokeCmd) Help() string {
	return "Sign-ups under way stop too. Accounts already made stay.\n\n" +
		examples(`usher invite revoke https://join.example.org/i/spring-fair`, `usher invite revoke --issuer romeo@example.org`)
}

func (c *inviteRevokeCmd) Run(ctx context.Context, s *session) error {
	if (c.Invite == "") == (c.Issuer == "") {
		return errors.New("name one invite, or else give --issuer")
	}
	if c.Issuer != "" {
		return c.revokeAll(ctx, s)
	}
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	if invite, err = a.Ledger.Revoke(ctx, invite.ID); err != nil {
		return err
	}
	return s.report(a.Issuing.JSON(invite), "Revoked %s.", invite.ID)
}

func (c *inviteRevokeCmd) revokeAll(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	var revoked []tokens.Invite
	issued := 0
	// An import may have kept a spelling that the XMPP server would not use.
	for _, issuer := range slices.Compact([]string{c.Issuer, a.Issuer(c.Issuer)}) {
		for invite, err := range a.Ledger.List(ctx, tokens.Filter{Issuer: issuer}) {
			if issued++; err == nil && invite.State != tokens.Revoked {
				invite, err = a.Ledger.Revoke(ctx, invite.ID)
				revoked = append(revoked, invite)
			}
			if err != nil {
				return err
			}
		}
	}
	if issued == 0 {
		return fmt.Errorf("%q has issued no invite: usher invite list shows the issuers", c.Issuer)
	}
	if s.json {
		return printArray(s, each(revoked), a.Issuing.JSON)
	}
	s.printf("Revoked %s of %s.", issuing.Plural(len(revoked), "invite"), oneLine(c.Issuer))
	return nil
}

type inviteRestoreCmd struct{ inviteArg }

func (inviteRestoreCmd) Help() string { return examples(`usher invite restore spring-fair`) }

func (c *inviteRestoreCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	if invite, err = a.Ledger.Restore(ctx, invite.ID); err != nil {
		return err
	}
	return s.report(a.Issuing.JSON(invite), "Restored %s, which is now %s.", invite.ID, invite.State)
}

type inviteDeleteCmd struct{ inviteArg }

func (inviteDeleteCmd) Help() string {
	return "This cannot be undone. To stop an invite and keep it in the list, revoke it.\n\n" + examples(`usher invite delete spring-fair`)
}

func (c *inviteDeleteCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	if err := a.Ledger.Delete(ctx, invite.ID); err != nil {
		return err
	}
	return s.report(struct {
		ID      string `json:"id"`
		Deleted bool   `json:"deleted"`
	}{invite.ID, true}, "Deleted %s.", invite.ID)
}
