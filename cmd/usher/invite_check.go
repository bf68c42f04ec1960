package main

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

type inviteCheckCmd struct {
	inviteArg
	For string `help:"Also require that it gives access to this service." placeholder:"SERVICE"`
}

func (inviteCheckCmd) Help() string {
	return examples(`usher invite check spring-fair`, `usher invite check --for matrix "$TOKEN" && echo welcome`)
}

type verdict struct {
	Valid  bool   `json:"valid"`
	Reason string `json:"reason,omitempty"`
	*issuing.InviteJSON
}

func (c *inviteCheckCmd) Run(ctx context.Context, s *session) error {
	a, invite, err := s.find(ctx, c.Invite)
	if errors.Is(err, tokens.ErrNotFound) {
		return errors.Join(s.report(verdict{Reason: tokens.ErrNotFound.Error()}, "invalid: %v", tokens.ErrNotFound), errReported)
	}
	if err != nil {
		return err
	}
	claim := tokens.Claim{Token: invite.Token}
	if c.For != "" {
		services, err := a.Issuing.Services([]string{c.For})
		if err != nil {
			return inFlagTerms(err)
		}
		if len(services) > 1 {
			return errors.New("--for: name one service")
		}
		claim.Service = services[0]
	}
	_, _, err = a.Ledger.Check(ctx, claim)
	v := verdict{Valid: err == nil, InviteJSON: new(a.Issuing.JSON(invite))}
	switch {
	case err == nil:
		return s.report(v, "valid: %s used, expires %s", usesOf(invite), localTime(invite.ExpiresAt))
	case tokens.Invalid(err):
		v.Reason = err.Error()
		return errors.Join(s.report(v, "invalid: %s", v.Reason), errReported)
	}
	return err
}
