package admin

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

// Change is something that a key does to an invite from [Service.Changeable].
type Change func(context.Context, apikey.Key, tokens.Invite) (tokens.Invite, error)

// Edit changes an invite. The whole result must be within the key's grant, since
// more uses or more time would bring more people to a room that it already names.
func (s *Service) Edit(ctx context.Context, key apikey.Key, invite tokens.Invite, edit func(*tokens.Draft)) (tokens.Invite, error) {
	var refused error
	edited, err := s.Issuing.Ledger.Edit(ctx, invite.ID, func(stored *tokens.Draft) {
		draft := *stored
		edit(&draft)
		if refused = s.admit(key, *stored, &draft); refused == nil {
			*stored = draft
		}
	})
	if refused != nil {
		return tokens.Invite{}, refused
	}
	return edited, s.Conceal(ctx, key, err)
}

// Revoke is the [Change] that stops an invite.
func (s *Service) Revoke(ctx context.Context, _ apikey.Key, invite tokens.Invite) (tokens.Invite, error) {
	return s.Issuing.Ledger.Revoke(ctx, invite.ID)
}

// Restore is the [Change] that undoes Revoke. Only an admin undoes another's revocation.
func (s *Service) Restore(ctx context.Context, key apikey.Key, invite tokens.Invite) (tokens.Invite, error) {
	if key.Can(apikey.Admin) {
		return s.Issuing.Ledger.Restore(ctx, invite.ID)
	}
	if err := s.RequireGrant(key, invite.Draft); err != nil {
		return tokens.Invite{}, err
	}
	restored, err := s.Issuing.Ledger.RestoreAsIssuer(ctx, invite.ID)
	return restored, s.Conceal(ctx, key, overruled(err, "restore"))
}

// Delete removes an invite from [Service.Changeable]. Only an admin deletes what
// another revoked, or its issuer could make the same token again.
func (s *Service) Delete(ctx context.Context, key apikey.Key, invite tokens.Invite) error {
	if key.Can(apikey.Admin) {
		return s.Issuing.Ledger.Delete(ctx, invite.ID)
	}
	return overruled(s.Issuing.Ledger.DeleteAsIssuer(ctx, invite.ID), "delete")
}

func overruled(err error, verb string) error {
	if errors.Is(err, tokens.ErrRevoked) {
		return &ScopeError{Needs: []apikey.Scope{apikey.Admin}, To: verb + " an invite that an admin revoked"}
	}
	return err
}

// Conceal rewords an error that names an invite which key may not see.
func (s *Service) Conceal(ctx context.Context, key apikey.Key, err error) error {
	field, ok := errors.AsType[*tokens.FieldError](err)
	if !ok || field.KeptBy == "" {
		return err
	}
	if _, hidden := s.Invite(ctx, key, field.KeptBy); hidden != nil {
		return &tokens.FieldError{Field: field.Field, Reason: "that name is kept by another invite: choose another name"}
	}
	return err
}
