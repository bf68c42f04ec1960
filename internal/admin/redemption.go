package admin

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

// Redemptions returns a page of the redemptions that match. Without the read
// scope, a key sees those of an invite that it issued and names in the filter,
// or, if it may redeem, those that it took itself.
func (s *Service) Redemptions(ctx context.Context, key apikey.Key, filter tokens.RedemptionFilter, paging Paging) (Page[tokens.Redemption], error) {
	if !key.Can(apikey.Read) {
		own, err := s.issuedBy(ctx, key, filter.InviteID)
		switch {
		case err != nil:
			return Page[tokens.Redemption]{}, err
		case own:
		case key.Can(apikey.Redeem) && (filter.Service == "" || filter.Service == tokens.App):
			filter.Service, filter.Actor = tokens.App, key.Actor()
		default:
			return Page[tokens.Redemption]{}, &ScopeError{Needs: []apikey.Scope{apikey.Read}, To: "list these redemptions"}
		}
	}
	filter.After, filter.Limit = paging.After, paging.Size+1
	redemptions, err := collect(s.Issuing.Ledger.Redemptions(ctx, filter))
	return pageOf(redemptions, paging.Size, func(r tokens.Redemption) int64 { return r.Cursor }), err
}

// Resolve is [tokens.Ledger.Resolve] for an admin, for the invite's issuer, and
// for an application about the uses that it took itself.
func (s *Service) Resolve(ctx context.Context, key apikey.Key, id string, made bool) (tokens.Redemption, error) {
	found, err := collect(s.Issuing.Ledger.Redemptions(ctx, tokens.RedemptionFilter{ID: id, Limit: 1}))
	if err != nil {
		return tokens.Redemption{}, err
	}
	if len(found) == 0 || found[0].ID != id {
		return tokens.Redemption{}, tokens.ErrNoRedemption
	}
	allowed, err := s.maySettle(ctx, key, found[0])
	if err != nil {
		return tokens.Redemption{}, err
	}
	if !allowed {
		return tokens.Redemption{}, &ScopeError{Needs: []apikey.Scope{apikey.Admin}, To: "settle this redemption"}
	}
	return s.Issuing.Ledger.Resolve(ctx, id, made)
}

func (s *Service) maySettle(ctx context.Context, key apikey.Key, r tokens.Redemption) (bool, error) {
	if key.Can(apikey.Admin) {
		return true, nil
	}
	if key.Can(apikey.Redeem) {
		own, err := collect(s.Issuing.Ledger.Redemptions(ctx, tokens.RedemptionFilter{ID: r.ID, Service: tokens.App, Actor: key.Actor()}))
		if err != nil || len(own) > 0 {
			return err == nil, err
		}
	}
	return s.issuedBy(ctx, key, r.InviteID)
}

func (s *Service) issuedBy(ctx context.Context, key apikey.Key, inviteID string) (bool, error) {
	invite, err := s.Issuing.Ledger.Get(ctx, inviteID)
	if errors.Is(err, tokens.ErrNotFound) {
		return false, nil
	}
	return err == nil && key.CanChange(invite), err
}
