package tokens

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// holdFor is how long an idle sign-up keeps its use.
const holdFor = 5 * time.Minute

// Hold keeps a use for the ticket for five minutes. Calling it again renews the
// hold, or takes a new one if that lapsed, and never takes a second. If there
// is no use to take, the error satisfies [Invalid].
func (l *Ledger) Hold(ctx context.Context, t Ticket) error {
	return l.withSignUp(ctx, t, func(tx storage.Tx, s signUp, now time.Time) error {
		if _, err := l.admitting(tx, s, now); err != nil || s.hasUse() {
			return err
		}
		return takeHold(tx, s, now, now.Add(holdFor))
	})
}

// takeHold makes sure the sign-up has a hold that lapses then, or never if zero.
//
// Lapsed holds are deleted before a use is given away, so processes whose clocks
// disagree cannot each believe that their sign-up has it.
func takeHold(tx storage.Tx, s signUp, now, lapsesAt time.Time) error {
	if _, err := tx.DeleteLapsingHolds(s.InviteID, now); err != nil {
		return err
	}
	held, err := tx.MoveHold(s.SignUp, lapsesAt)
	if err == nil && !held {
		held, err = tx.TakeHold(s.InviteID, s.SignUp, lapsesAt)
	}
	if err == nil && !held {
		return ErrUsedUp
	}
	return err
}

// pinHold gives the sign-up a hold that never lapses.
func pinHold(tx storage.Tx, invite Invite, s signUp, now time.Time) error {
	// The limit may have been lowered since the holds were taken.
	pinned, err := tx.PinnedHolds(invite.ID)
	if err != nil {
		return err
	}
	if invite.UsesAllowed != nil && invite.Completed+pinned >= *invite.UsesAllowed {
		return ErrUsedUp
	}
	return takeHold(tx, s, now, time.Time{})
}

// Release gives back the ticket's hold, unless a redemption depends on it.
func (l *Ledger) Release(ctx context.Context, t Ticket) error {
	return l.withSignUp(ctx, t, func(tx storage.Tx, s signUp, _ time.Time) error {
		if s.hasUse() {
			return nil
		}
		return tx.DeleteHold(s.SignUp)
	})
}

// ReleaseHolds frees the uses that unfinished sign-ups hold on an invite, and
// returns how many. Uses with an unknown outcome stay taken: see [Ledger.Resolve].
func (l *Ledger) ReleaseHolds(ctx context.Context, inviteID string) (released int, err error) {
	err = l.locked(ctx, inviteID, func(tx storage.Tx, now time.Time) error {
		if _, err := l.byID(tx, inviteID, now); err != nil {
			return err
		}
		if _, err := tx.DeleteLapsingHolds(inviteID, now); err != nil {
			return err
		}
		if released, err = tx.DeleteLapsingHolds(inviteID, now.Add(resumeWithin)); err != nil || released == 0 {
			return err
		}
		return tx.Record(event.New(ctx, now, event.InviteReleased, inviteID, event.Detail{Count: released}))
	})
	return released, err
}
