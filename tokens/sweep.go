package tokens

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Retention says how long records are kept. Zero keeps them for good.
type Retention struct {
	// Invites is how long an invite and its redemptions outlast its expiry, its
	// revocation or its last use.
	Invites time.Duration
	// Addresses is how long a redemption keeps the client's address, and how
	// long an invite keeps its e-mail address once it has ended.
	Addresses time.Duration
	// Events is how long the audit log keeps an event. Every change adds one.
	Events time.Duration
}

// Sweep deletes lapsed holds, and what is past its retention. Nothing depends on
// it but the size of the database. Any number of processes may call it.
func (l *Ledger) Sweep(ctx context.Context, keep Retention) error {
	now := l.now()
	err := l.store.Write(ctx, func(tx storage.Tx) error {
		if err := tx.Lock("sweep"); err != nil {
			return err
		}
		if keep.Events > 0 {
			if err := tx.DeleteEvents(now.Add(-keep.Events)); err != nil {
				return err
			}
		}
		if _, err := tx.DeleteLapsingHolds("", now); err != nil || keep.Addresses == 0 {
			return err
		}
		if err := tx.ForgetEmails(now.Add(-keep.Addresses), now); err != nil {
			return err
		}
		return tx.ForgetAddresses(now.Add(-keep.Addresses))
	})
	if err != nil || keep.Invites == 0 {
		return err
	}
	cutoff := now.Add(-keep.Invites)
	if err := l.store.Write(ctx, func(tx storage.Tx) error { return tx.DeleteOrphans(cutoff) }); err != nil {
		return err
	}
	// Someone who was checked just before the expiry may still be signing up.
	dead := storage.InviteFilter{DeadBefore: now.Add(-max(keep.Invites, finishWithin)), OldestFirst: true, Limit: 50}
	for {
		page, err := l.store.Read(ctx).Invites(dead, now)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := l.store.Write(ctx, func(tx storage.Tx) error { return purge(ctx, tx, page, dead, now) }); err != nil {
			return err
		}
		dead.AfterSeq = page[len(page)-1].Seq
	}
}

// purge deletes those of the invites that are still dead once they are locked.
func purge(ctx context.Context, tx storage.Tx, invites []storage.Invite, dead storage.InviteFilter, now time.Time) error {
	for _, invite := range invites {
		if err := tx.Lock("invite " + invite.ID); err != nil {
			return err
		}
		dead.ID = invite.ID
		still, err := tx.Invites(dead, now)
		if err != nil {
			return err
		}
		if len(still) == 0 {
			continue
		}
		if err := tx.DeleteSettledRedemptions(invite.ID); err != nil {
			return err
		}
		if err := tx.DeleteInvite(invite.ID); err != nil {
			return err
		}
		if err := tx.Record(event.New(ctx, now, event.InviteDeleted, invite.ID, event.Detail{})); err != nil {
			return err
		}
	}
	return nil
}
