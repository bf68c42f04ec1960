package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

// MaxBatch is the most invites that one request makes, which bounds its memory.
const MaxBatch = 10_000

// exactLength is the length from which a search that names an invite means that
// one alone. A shorter token may be a word that notes have too.
const exactLength = 16

// Order is a request for new invites.
type Order struct {
	Draft tokens.Draft
	Count int
	// Labels, if there are any, make one invite each, in place of Count. A label
	// goes before the draft's note.
	Labels []string
	// Named makes each label its invite's name too.
	Named bool
}

// Create issues the invites of an order, all of them or none.
func (s *Service) Create(ctx context.Context, key apikey.Key, order Order) ([]tokens.Invite, error) {
	draft := order.Draft
	if draft.Issuer != "" && draft.Issuer != key.Actor() && !key.Can(apikey.Admin) {
		return nil, &ScopeError{Needs: []apikey.Scope{apikey.Admin}, To: "name another issuer"}
	}
	if err := RequireChoice(key); err != nil && draft.Token != "" {
		return nil, err
	}
	if err := s.admit(key, tokens.Draft{}, &draft); err != nil {
		return nil, err
	}
	invites, err := s.create(ctx, draft, order)
	return invites, s.Conceal(ctx, key, err)
}

func (s *Service) create(ctx context.Context, draft tokens.Draft, order Order) ([]tokens.Invite, error) {
	switch {
	case len(order.Labels) > 0:
		return s.createLabelled(ctx, draft, order)
	case order.Count < 1 || order.Count > MaxBatch:
		return nil, &tokens.FieldError{Field: "count", Reason: fmt.Sprintf("must be from 1 to %d", MaxBatch)}
	}
	return s.Issuing.Create(ctx, draft, order.Count)
}

func (s *Service) createLabelled(ctx context.Context, draft tokens.Draft, order Order) ([]tokens.Invite, error) {
	labels := order.Labels
	switch {
	case len(labels) > MaxBatch:
		return nil, &tokens.FieldError{Field: "labels", Reason: fmt.Sprintf("list at most %d", MaxBatch)}
	case len(labels) > 1 && (draft.Token != "" || draft.Username != "" || draft.Email != ""):
		return nil, &tokens.FieldError{Field: "labels", Reason: "a batch cannot share one token, username or e-mail address"}
	}
	drafts := slices.Repeat([]tokens.Draft{draft}, len(labels))
	for n, label := range labels {
		if order.Named {
			drafts[n].Name = label
		}
		if drafts[n].Note = label; draft.Note != "" {
			drafts[n].Note += ", " + draft.Note
		}
	}
	return s.Issuing.Ledger.CreateBatch(ctx, drafts)
}

// Invite returns the invite with this id, token or link. One that key may not
// see is not found, exactly as if it did not exist.
func (s *Service) Invite(ctx context.Context, key apikey.Key, name string) (tokens.Invite, error) {
	invite, err := s.Issuing.Find(ctx, name)
	if err != nil {
		return invite, err
	}
	return Visible(key, invite)
}

// Changeable is like Invite, for a caller who is about to change it.
func (s *Service) Changeable(ctx context.Context, key apikey.Key, name string) (tokens.Invite, error) {
	invite, err := s.Invite(ctx, key, name)
	if err == nil {
		err = RequireChange(key, invite)
	}
	if err != nil {
		return tokens.Invite{}, err
	}
	return invite, nil
}

// Invites returns a page of the invites that match and that key may see. The
// search may be a pasted link, or a code as a card prints it.
func (s *Service) Invites(ctx context.Context, key apikey.Key, filter tokens.Filter, paging Paging) (Page[tokens.Invite], error) {
	filter, err := Narrow(key, filter)
	if err != nil {
		return Page[tokens.Invite]{}, err
	}
	filter.After, filter.Limit = paging.After, paging.Size+1
	switch invite, err := s.named(ctx, key, filter.Search); {
	case err == nil: // start at it, which spares reading every note
		filter.Search, filter.After, filter.Limit = invite.ID, invite.Cursor+1, 1
	case !errors.Is(err, tokens.ErrNotFound):
		return Page[tokens.Invite]{}, err
	}
	invites, err := collect(s.Issuing.Ledger.List(ctx, filter))
	return pageOf(invites, paging.Size, func(i tokens.Invite) int64 { return i.Cursor }), err
}

// named returns the one invite that a search names. A card groups its code with
// spaces, and a phone begins it with a capital.
func (s *Service) named(ctx context.Context, key apikey.Key, search string) (tokens.Invite, error) {
	name := strings.Join(strings.Fields(search), "")
	if len(name) < exactLength {
		return tokens.Invite{}, tokens.ErrNotFound
	}
	invite, err := s.Invite(ctx, key, name)
	if errors.Is(err, tokens.ErrNotFound) {
		return s.Invite(ctx, key, strings.ToLower(name))
	}
	return invite, err
}
