package tokens

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/storage"
)

// pageSize is how many records a list reads at a time.
const pageSize = 500

// Filter selects invites. Zero fields select everything.
type Filter struct {
	State State
	// Service keeps the invites that list it.
	Service Service
	Issuer  string
	// Note keeps the invites whose note contains it, in any letter case.
	Note string
	// Search matches part of the note, username or issuer, or a whole id, token or
	// name of someone who joined.
	Search string
	// OldestFirst reverses the usual order.
	OldestFirst bool
	// After is the Cursor of the last invite of the page before.
	After int64
	Limit int
}

// Get returns the invite with this id.
func (l *Ledger) Get(ctx context.Context, id string) (Invite, error) {
	return l.byID(l.store.Read(ctx), id, l.now())
}

// GetByToken returns the invite with this token. It is for admins: unlike
// [Ledger.Check], it does not limit guesses.
func (l *Ledger) GetByToken(ctx context.Context, token string) (Invite, error) {
	return l.byToken(l.store.Read(ctx), token, l.now())
}

// List yields the invites that match, newest first, in constant memory. An
// error ends it. The loop may use the ledger.
func (l *Ledger) List(ctx context.Context, filter Filter) iter.Seq2[Invite, error] {
	return paged(filter.After, filter.Limit, func(i Invite) int64 { return i.Cursor },
		func(after int64, limit int) ([]Invite, error) {
			query, err := l.inviteFilter(filter)
			if err != nil {
				return nil, err
			}
			query.AfterSeq, query.Limit = after, limit
			return l.matching(l.store.Read(ctx), query, l.now())
		})
}

func (l *Ledger) inviteFilter(f Filter) (storage.InviteFilter, error) {
	query := storage.InviteFilter{
		State: string(f.State), OpensAny: f.Service.bit(), Issuer: f.Issuer, NoteKey: fold(f.Note),
		OldestFirst: f.OldestFirst,
	}
	if search := strings.TrimSpace(f.Search); search != "" {
		query.Search, query.SearchHash = fold(search), l.tokens.Hash(search)
	}
	if f.Service == XMPP {
		query.OpensAny |= contactBit
	}
	switch {
	case !slices.Contains([]State{"", Active, UsedUp, Expired, Revoked}, f.State):
		return query, invalid("state", "%q is not one of active, used_up, expired and revoked", f.State)
	case f.Service != "" && query.OpensAny == 0:
		return query, invalid("service", "%q is not one of matrix, xmpp, fasp and app", f.Service)
	case !printable(f.Issuer + f.Note + query.Search):
		return query, invalid("search", "must be UTF-8 text without control characters")
	}
	return query, nil
}

// paged yields up to limit items, or all if it is zero, reading a page at a time.
func paged[T any](after int64, limit int, cursor func(T) int64, read func(after int64, limit int) ([]T, error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for after, left := after, limit; ; {
			size := pageSize
			if limit > 0 {
				size = min(size, left)
			}
			page, err := read(after, size)
			if err != nil {
				var none T
				yield(none, err)
				return
			}
			for _, item := range page {
				if !yield(item, nil) {
					return
				}
			}
			if left -= len(page); len(page) < size || left == 0 {
				return
			}
			after = cursor(page[len(page)-1])
		}
	}
}
