package admin

import (
	"context"
	"errors"
	"slices"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

// CreateKey makes a key, and returns its secret, which cannot be had again.
func (s *Service) CreateKey(ctx context.Context, name string, scopes []apikey.Scope, grant apikey.Grant) (apikey.Key, string, error) {
	grant, err := s.tidyGrant(apikey.Key{Scopes: scopes}, grant)
	if err != nil {
		return apikey.Key{}, "", err
	}
	return s.Keys.CreateWithGrant(ctx, name, scopes, grant)
}

// EditKey replaces those lists of a live key's grant that are not nil in change.
// The invites that the key has issued stay as they are.
func (s *Service) EditKey(ctx context.Context, idOrName string, change apikey.Grant) (apikey.Key, error) {
	key, err := s.Keys.Find(ctx, idOrName)
	if err != nil {
		return key, err
	}
	tidy, err := s.tidyGrant(key, change)
	if err != nil {
		return key, err
	}
	if change.Rooms != nil {
		key.Rooms = tidy.Rooms
	}
	if change.Contacts != nil {
		key.Contacts = tidy.Contacts
	}
	return s.Keys.SetGrant(ctx, key.ID, key.Grant)
}

// RevokedKey is a key that has been revoked, and what became of its invites.
type RevokedKey struct {
	apikey.Key
	LiveInvites    int `json:"live_invites"`
	RevokedInvites int `json:"revoked_invites"`
}

// RevokeKey ends a key, its reset links and, with invitesToo, its live invites. That may
// also be asked afterwards, until another key has taken its name and so its invites.
func (s *Service) RevokeKey(ctx context.Context, idOrName string, invitesToo bool) (RevokedKey, error) {
	key, err := s.Keys.Revoke(ctx, idOrName)
	if errors.Is(err, apikey.ErrUnknown) && invitesToo {
		key, err = s.lastOfItsName(ctx, idOrName)
	}
	if err != nil {
		return RevokedKey{}, err
	}
	if err := s.Resets.RevokeIssued(ctx, key.Actor()); err != nil {
		return RevokedKey{}, err
	}
	live, err := s.LiveInvites(ctx, key)
	if err != nil || !invitesToo {
		return RevokedKey{Key: key, LiveInvites: len(live)}, err
	}
	for _, id := range live {
		if _, err := s.Issuing.Ledger.Revoke(ctx, id); err != nil && !errors.Is(err, tokens.ErrNotFound) {
			return RevokedKey{}, err
		}
	}
	return RevokedKey{Key: key, RevokedInvites: len(live)}, nil
}

// lastOfItsName returns a revoked key whose name no live key has.
func (s *Service) lastOfItsName(ctx context.Context, idOrName string) (apikey.Key, error) {
	keys, err := s.Keys.List(ctx)
	if err != nil {
		return apikey.Key{}, err
	}
	for _, key := range slices.Backward(keys) {
		if (key.ID == idOrName || key.Name == idOrName) &&
			!slices.ContainsFunc(keys, func(other apikey.Key) bool { return other.Name == key.Name && other.RevokedAt == nil }) {
			return key, nil
		}
	}
	return apikey.Key{}, apikey.ErrUnknown
}

// LiveInvites returns the ids of a key's invites that are active, or through
// which someone is signing up.
func (s *Service) LiveInvites(ctx context.Context, key apikey.Key) (ids []string, _ error) {
	for invite, err := range s.Issuing.Ledger.List(ctx, tokens.Filter{Issuer: key.Actor()}) {
		if err != nil {
			return nil, err
		}
		if invite.State == tokens.Active || invite.State != tokens.Revoked && invite.Pending > 0 {
			ids = append(ids, invite.ID)
		}
	}
	return ids, nil
}
