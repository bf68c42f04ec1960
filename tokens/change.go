package tokens

import (
	"context"
	"reflect"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Edit changes an invite by calling edit on its draft, inside a transaction, so
// edit must be quick and must not use the ledger. The token and the issuer
// cannot change. A limit below the uses spent stops new sign-ups and undoes none.
func (l *Ledger) Edit(ctx context.Context, id string, edit func(*Draft)) (Invite, error) {
	return l.change(ctx, id, event.InviteEdited, func(invite *Invite, now time.Time) error {
		before := invite.tidy()
		edit(&invite.Draft)
		if invite.Token != before.Token {
			return invalid("token", "cannot be changed: make a new invite")
		}
		if invite.Issuer != before.Issuer {
			return invalid("issuer", "cannot be changed")
		}
		if err := invite.validate(); err != nil {
			return err
		}
		invite.Draft = invite.tidy()
		if err := invite.validateExpiry(now); err != nil && !invite.ExpiresAt.Equal(before.ExpiresAt) {
			return err
		}
		return nil
	})
}

// change stores and records what apply does to an invite, if it does anything.
func (l *Ledger) change(ctx context.Context, id string, kind event.Kind, apply func(*Invite, time.Time) error) (Invite, error) {
	var after Invite
	err := l.locked(ctx, id, func(tx storage.Tx, now time.Time) error {
		before, err := l.byID(tx, id, now)
		if err != nil {
			return err
		}
		after = before
		after.Draft = before.tidy()
		if err := apply(&after, now); err != nil {
			return err
		}
		after.State = after.stateAt(now, after.State == Revoked)
		changed := changedFields(before.Draft, after.Draft)
		if changed == "" && after.State == before.State && after.SelfRevoked == before.SelfRevoked {
			return nil
		}
		if err := l.reserveName(tx, after, now); err != nil {
			return err
		}
		record, err := l.encode(after, now)
		if err != nil {
			return err
		}
		if err := tx.UpdateInvite(record); err != nil {
			return err
		}
		return tx.Record(event.New(ctx, now, kind, id, event.Detail{Changed: changed}))
	})
	if err != nil {
		return Invite{}, err
	}
	return after, nil
}

func changedFields(a, b Draft) string {
	var names []string
	for _, field := range []struct {
		name string
		a, b any
	}{
		{"services", a.Services, b.Services}, {"uses_allowed", a.UsesAllowed, b.UsesAllowed},
		{"expires_at", a.ExpiresAt.UnixMilli(), b.ExpiresAt.UnixMilli()}, {"note", a.Note, b.Note},
		{"welcome", a.Welcome, b.Welcome}, {"username", a.Username, b.Username},
		{"contact", a.Contact, b.Contact}, {"contact_only", a.ContactOnly, b.ContactOnly},
		{"rooms", a.Rooms, b.Rooms}, {"xmpp_rooms", a.XMPPRooms, b.XMPPRooms}, {"domain", a.Domain, b.Domain},
		{"public_rooms", a.PublicRooms, b.PublicRooms}, {"name", a.Name, b.Name}, {"email", a.Email, b.Email},
		{"may_invite", a.MayInvite, b.MayInvite},
	} {
		if !reflect.DeepEqual(field.a, field.b) {
			names = append(names, field.name)
		}
	}
	return strings.Join(names, ", ")
}
