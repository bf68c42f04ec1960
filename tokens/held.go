package tokens

import (
	"context"
	"time"
)

// HeldUntil tells an invite that is spent from one whose last uses are only held
// by sign-ups under way. For the second it returns when to try again: the first
// hold lapses then, unless its sign-up goes on. For any other it returns zero.
func (l *Ledger) HeldUntil(ctx context.Context, invite Invite) (time.Time, error) {
	now := l.now()
	if invite.State != UsedUp || invite.UsesAllowed == nil || invite.Completed >= *invite.UsesAllowed || invite.expiredAt(now) {
		return time.Time{}, nil
	}
	lapse, err := l.store.Read(ctx).FirstLapse(invite.ID, now)
	if err == nil && lapse.IsZero() { // the accounts are being made, or their outcome is unknown
		lapse = now.Add(l.options.CallTimeout + l.options.SettleAfter)
	}
	return lapse, err
}
