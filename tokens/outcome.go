package tokens

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

type outcome int

const (
	unknown outcome = iota
	made
	notMade
	// nameRefused is notMade, for a reason that another name may mend.
	nameRefused
	// passwordRefused is an unfinished account that waits for another password.
	passwordRefused
)

// errOvertaken means that someone else settled or retried a redemption meanwhile.
var errOvertaken = errors.New("the redemption has changed")

// recordOutcome records the outcome of the attempt r. If settling, the caller did not make the
// attempt, and gives way to whoever has touched the redemption since.
func (l *Ledger) recordOutcome(ctx context.Context, r storage.Redemption, result outcome, settling bool) (storage.Redemption, error) {
	final := r
	err := l.locked(ctx, r.InviteID, func(tx storage.Tx, now time.Time) error {
		all, err := tx.Redemptions(storage.RedemptionFilter{SignUp: r.SignUp})
		if err != nil {
			return err
		}
		var current storage.Redemption
		if n := slices.IndexFunc(all, func(other storage.Redemption) bool { return other.ID == r.ID }); n >= 0 {
			current = all[n]
			all = slices.Delete(all, n, n+1)
		}
		switch {
		case settling && current.Stage != r.Stage, !isAttempt(current, r) && (settling || result != made):
			return errOvertaken
		case !current.SettledAt.IsZero():
			final = current
			return nil
		case r.Stage == storage.Created && current.ID != "" && !isAttempt(current, r):
			return errOvertaken // by an attempt that may be setting the password
		case result == made:
			final.BusyUntil, final.SettledAt, final.SealedPassword = now, now, nil
			return l.spend(ctx, tx, final, current.ID != "", all)
		case result == nameRefused && !settling:
			if err := drop(tx, r, len(all) == 0); err != nil {
				return err
			}
			return tx.RefuseName(r.SignUp, Service(r.Service).bit())
		case result == notMade, result == nameRefused:
			if err := drop(tx, r, len(all) == 0); err != nil || !settling {
				return err
			}
			return tx.Record(event.New(ctx, now, event.RedemptionDropped, r.InviteID, detailOf(r)))
		}
		final.BusyUntil = now
		return tx.UpdateRedemption(final)
	})
	if err != nil {
		return r, err
	}
	return final, nil
}

// spend settles r as made. Only the first account of a sign-up counts as a use.
func (l *Ledger) spend(ctx context.Context, tx storage.Tx, r storage.Redemption, onRecord bool, siblings []storage.Redemption) (err error) {
	if onRecord {
		err = tx.UpdateRedemption(r)
	} else {
		// It was dropped while this process stalled. The account exists, so it counts.
		_, err = tx.InsertRedemption(r)
	}
	if err != nil {
		return err
	}
	now := r.SettledAt
	if err := tx.Record(event.New(ctx, now, event.InviteRedeemed, r.InviteID, detailOf(r))); err != nil {
		return err
	}
	if slices.ContainsFunc(siblings, func(s storage.Redemption) bool { return !s.SettledAt.IsZero() }) {
		return nil
	}
	if err := tx.DeleteHold(r.SignUp); err != nil {
		return err
	}
	if err := tx.Spend(r.InviteID); err != nil {
		return err
	}
	invite, err := l.byID(tx, r.InviteID, now)
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	if err == nil && invite.MayInvite > 0 && r.Service != string(FASP) && r.Service != string(Contact) {
		err = tx.Grant(r.SignUp, invite.ID)
	}
	if err != nil || invite.UsesAllowed == nil || invite.Completed != *invite.UsesAllowed {
		return err
	}
	return tx.Record(event.New(ctx, now, event.InviteUsedUp, r.InviteID, event.Detail{Count: invite.Completed}))
}

// drop forgets an intent that made no account. The sign-up's last one frees its use.
func drop(tx storage.Tx, r storage.Redemption, wasLast bool) error {
	if err := tx.DeleteRedemption(r.ID); err != nil || !wasLast {
		return err
	}
	return tx.DeleteHold(r.SignUp)
}

func detailOf(r storage.Redemption) event.Detail {
	return event.Detail{Service: r.Service, Name: r.Name, Redemption: r.ID}
}
