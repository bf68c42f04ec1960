package tokens

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strings"

	folding "github.com/usher-invites/usher/internal/input/fold"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Filter selects invites. Zero fields select everything.
type Filter struct {
	State State
	// Service keeps the invites that list it.
	Service Service
	Issuer  string
	// Note keeps the invites whose note contains it, in any letter case.
	Note string
	// Search matches part of the name, e-mail address, note, username or issuer, or a
	// whole id, token, or name or chat address of someone who joined. In names and
	// notes, accents do not matter.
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
	return func(yield func(Invite, error) bool) {
		query, err := l.inviteFilter(filter)
		if err != nil {
			yield(Invite{}, err)
			return
		}
		now := l.now()
		for record, err := range paged(filter.After, filter.Limit, func(i storage.Invite) int64 { return i.Seq },
			func(after int64, limit int) ([]storage.Invite, error) {
				query.AfterSeq, query.Limit = after, limit
				return l.store.Read(ctx).Invites(query, now)
			}) {
			if invite, err := l.found(record, err, now); !yield(invite, err) || err != nil {
				return
			}
		}
	}
}

func (l *Ledger) inviteFilter(f Filter) (storage.InviteFilter, error) {
	query := storage.InviteFilter{
		State: string(f.State), OpensAny: f.Service.bit(), Issuer: f.Issuer, NoteKey: fold(f.Note),
		OldestFirst: f.OldestFirst,
	}
	if search := strings.TrimSpace(f.Search); search != "" {
		query.Search, query.SearchHash = fold(search), l.tokens.Hash(search)
		query.SearchLoose = cmp.Or(folding.Loose(search), query.Search)
		query.SearchService, query.SearchAccount = accountOf(query.Search)
	}
	if f.Service == XMPP {
		query.OpensAny |= contactBit
	}
	switch {
	case !slices.Contains([]State{"", Active, UsedUp, Expired, Revoked}, f.State):
		return query, invalid("state", "%q is not one of active, used_up, expired and revoked", f.State)
	case f.Service != "" && query.OpensAny == 0:
		return query, invalid("service", "%q is not one of %s", f.Service, services.InWords())
	case !printable(f.Issuer, f.Note, query.Search):
		return query, invalid("search", "must be UTF-8 text without control characters")
	}
	return query, nil
}
