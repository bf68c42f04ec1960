package tokens

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// tokenLength gives a generated token 99 bits.
const tokenLength = 20

// Create issues one invite. A bad draft gives a [*FieldError], and a token that
// is in use gives [ErrDuplicate].
func (l *Ledger) Create(ctx context.Context, draft Draft) (Invite, error) {
	return first(l.CreateBatch(ctx, []Draft{draft}))
}

// CreateBatch issues an invite for every draft, or for none.
func (l *Ledger) CreateBatch(ctx context.Context, drafts []Draft) ([]Invite, error) {
	return l.create(ctx, drafts, func(storage.Tx, time.Time) error { return nil })
}

// CreateWithin is like Create, but gives [ErrQuota] if the issuer already has
// quota invites that have been used or still may be. Contact-only invites, and
// those that ended unused, are not counted.
func (l *Ledger) CreateWithin(ctx context.Context, draft Draft, quota int) (Invite, error) {
	issuer := cmp.Or(draft.Issuer, event.Actor(ctx))
	return first(l.create(ctx, []Draft{draft}, func(tx storage.Tx, now time.Time) error {
		if err := tx.Lock("issuer " + issuer); err != nil {
			return err
		}
		issued, err := l.matching(tx, storage.InviteFilter{Issuer: issuer, OpensAny: contactBit - 1}, now)
		if err != nil {
			return err
		}
		counted := 0
		for _, invite := range issued {
			if invite.mayAdmitAt(now) || invite.Pending+invite.Completed > 0 {
				counted++
			}
		}
		if counted >= quota {
			return ErrQuota
		}
		return nil
	}))
}

// mayAdmitAt includes the time in which someone checked before expiry may finish.
func (i Invite) mayAdmitAt(now time.Time) bool {
	return i.State == Active || i.State == Expired && !i.expiredAt(now.Add(-finishWithin))
}

func first(invites []Invite, err error) (Invite, error) {
	if err != nil {
		return Invite{}, err
	}
	return invites[0], nil
}

func (l *Ledger) create(ctx context.Context, drafts []Draft, allow func(storage.Tx, time.Time) error) ([]Invite, error) {
	if len(drafts) == 0 {
		return nil, nil
	}
	now := l.now()
	invites := make([]Invite, len(drafts))
	for n, draft := range drafts {
		if err := cmp.Or(draft.validate(), draft.validateExpiry(now)); err != nil {
			err.Index = n
			return nil, err
		}
		invites[n] = fillIn(ctx, Invite{Draft: draft}, now)
	}
	err := l.store.Write(ctx, func(tx storage.Tx) error {
		if err := allow(tx, now); err != nil {
			return err
		}
		for n, invite := range invites {
			if err := l.insert(tx, invite, now); err != nil {
				return atIndex(err, n)
			}
		}
		var detail event.Detail
		if len(invites) > 1 {
			detail.Count = len(invites)
		}
		return tx.Record(event.New(ctx, now, event.InviteCreated, invites[0].ID, detail))
	})
	if err != nil {
		return nil, err
	}
	return invites, nil
}

// fillIn gives a new or imported invite whatever it lacks.
func fillIn(ctx context.Context, i Invite, now time.Time) Invite {
	i.Draft = i.tidy()
	if i.ID == "" {
		i.ID = random.ID("inv", now)
	}
	if i.Token == "" {
		i.Token = random.Text(tokenLength)
	}
	i.Issuer = cmp.Or(i.Issuer, event.Actor(ctx))
	i.CreatedAt = stored(cmp.Or(i.CreatedAt, now))
	i.Pending, i.SelfRevoked = 0, false
	i.State = i.stateAt(now, i.State == Revoked)
	return i
}

func (l *Ledger) insert(tx storage.Tx, invite Invite, now time.Time) error {
	if err := l.reserveName(tx, invite, now); err != nil {
		return err
	}
	record, err := l.encode(invite, now)
	if err != nil {
		return err
	}
	inserted, err := tx.InsertInvite(record)
	if err == nil && !inserted {
		return ErrDuplicate
	}
	return err
}

func atIndex(err error, n int) error {
	if field, ok := errors.AsType[*FieldError](err); ok {
		field.Index = n
	}
	return err
}
