package tokens

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Revoke stops an invite at once, also for those who hold a use of it.
func (l *Ledger) Revoke(ctx context.Context, id string) (Invite, error) {
	return l.change(ctx, id, event.InviteRevoked, func(invite *Invite, _ time.Time) error {
		invite.SelfRevoked = event.Actor(ctx) == invite.Issuer && !invite.revokedByAnother()
		invite.State = Revoked
		return nil
	})
}

func (i Invite) revokedByAnother() bool { return i.State == Revoked && !i.SelfRevoked }

// Restore undoes Revoke.
func (l *Ledger) Restore(ctx context.Context, id string) (Invite, error) {
	return l.restore(ctx, id, false)
}

// RestoreAsIssuer is like Restore, but gives [ErrRevoked] if anyone but the
// invite's issuer has revoked it.
func (l *Ledger) RestoreAsIssuer(ctx context.Context, id string) (Invite, error) {
	return l.restore(ctx, id, true)
}

func (l *Ledger) restore(ctx context.Context, id string, asIssuer bool) (Invite, error) {
	return l.change(ctx, id, event.InviteRestored, func(invite *Invite, now time.Time) error {
		if asIssuer && invite.revokedByAnother() {
			return ErrRevoked
		}
		invite.State, invite.SelfRevoked = invite.stateAt(now, false), false
		return nil
	})
}

// Delete removes an invite. The records of who joined with it stay.
func (l *Ledger) Delete(ctx context.Context, id string) error { return l.remove(ctx, id, false) }

// DeleteAsIssuer is like Delete, but gives [ErrRevoked] if anyone but the
// invite's issuer has revoked it.
func (l *Ledger) DeleteAsIssuer(ctx context.Context, id string) error { return l.remove(ctx, id, true) }

func (l *Ledger) remove(ctx context.Context, id string, asIssuer bool) error {
	return l.locked(ctx, id, func(tx storage.Tx, now time.Time) error {
		invite, err := l.byID(tx, id, now)
		if err != nil {
			return err
		}
		if asIssuer && invite.revokedByAnother() {
			return ErrRevoked
		}
		if err := tx.DeleteInvite(id); err != nil {
			return err
		}
		return tx.Record(event.New(ctx, now, event.InviteDeleted, id, event.Detail{}))
	})
}
