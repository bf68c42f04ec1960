package tokens

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/audit"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

type outcome int

const (
	unknown outcome = iota
	made
	notMade
)

// errOvertaken means that someone else settled or retried a redemption meanwhile.
var errOvertaken = errors.New("the redemption has changed")

// Settle asks the server about every redemption on service whose outcome is
// unknown. An account that exists spends its use. One that does not frees it,
// once [Options.SettleAfter] has passed and a slow request can no longer be
// expected. Settle returns the redemptions that it found made, and an error for
// those it could not tell. Call it regularly, from any number of processes.
//
// A sign-up for [App] that was recorded with [Ledger.Begin] is left alone: only
// that application knows its accounts.
func (l *Ledger) Settle(ctx context.Context, service Service, accounts Accounts) ([]Redemption, error) {
	open, err := l.store.Read(ctx).Redemptions(storage.RedemptionFilter{Service: string(service), Unsettled: true})
	problems := []error{err}
	var settled []Redemption
	for _, r := range open {
		result, err := l.ask(ctx, r, accounts)
		if result != unknown {
			r, err = l.conclude(ctx, r, result, true)
		}
		switch {
		case err == nil && result == made:
			settled = append(settled, redemptionOf(r))
		case err != nil && !errors.Is(err, errOvertaken):
			problems = append(problems, fmt.Errorf("settle redemption %s: %w", r.ID, err))
		}
		if errors.Is(err, ErrUnreachable) || ctx.Err() != nil {
			break
		}
	}
	return settled, errors.Join(problems...)
}

func (l *Ledger) ask(ctx context.Context, r storage.Redemption, accounts Accounts) (outcome, error) {
	now := l.now()
	if now.Before(r.BusyUntil) || r.ByCaller && Service(r.Service) == App {
		return unknown, nil
	}
	ctx, cancel := context.WithTimeout(ctx, l.options.CallTimeout)
	defer cancel()
	exists, err := accounts.Exists(ctx, r.Name)
	switch {
	case err != nil:
		return unknown, err
	case exists:
		return made, nil
	case now.Sub(r.StartedAt) >= l.options.CallTimeout+l.options.SettleAfter:
		return notMade, nil
	}
	return unknown, nil
}

// Resolve settles a redemption on the word of whoever knows: an admin, or the
// caller of [Ledger.Begin]. If the account was made the use is spent; if not,
// it is free again and the record is dropped. Confirming twice is harmless, but
// a spent use is never given back: that gives [ErrAlreadyRedeemed].
func (l *Ledger) Resolve(ctx context.Context, redemptionID string, accountMade bool) (Redemption, error) {
	if redemptionID == "" || !printable(redemptionID) {
		return Redemption{}, ErrNoRedemption
	}
	for {
		records, err := l.store.Read(ctx).Redemptions(storage.RedemptionFilter{ID: redemptionID})
		if err != nil {
			return Redemption{}, err
		}
		if len(records) == 0 {
			return Redemption{}, ErrNoRedemption
		}
		r, result := records[0], notMade
		if accountMade {
			result = made
		}
		switch {
		case !r.SettledAt.IsZero() && accountMade:
			return redemptionOf(r), nil
		case !r.SettledAt.IsZero():
			return redemptionOf(r), ErrAlreadyRedeemed
		case l.now().Before(r.BusyUntil):
			return redemptionOf(r), ErrInProgress
		}
		if r, err = l.conclude(ctx, r, result, true); !errors.Is(err, errOvertaken) {
			return redemptionOf(r), err
		}
	}
}

// conclude records the outcome of the attempt r. An onlooker did not make the
// attempt, and gives way to whoever has touched the redemption since.
func (l *Ledger) conclude(ctx context.Context, r storage.Redemption, result outcome, onlooker bool) (storage.Redemption, error) {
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
		overtaken := current.ID == "" || !current.SettledAt.IsZero() || !current.StartedAt.Equal(r.StartedAt)
		switch {
		case overtaken && (onlooker || result != made):
			return errOvertaken
		case !current.SettledAt.IsZero():
			final = current
			return nil
		case result == made:
			final.BusyUntil, final.SettledAt = now, now
			return l.spend(ctx, tx, final, current.ID != "", all)
		case result == notMade:
			return drop(ctx, tx, r, len(all) == 0, onlooker, now)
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
	if err := tx.Record(audit.New(ctx, now, audit.InviteRedeemed, r.InviteID, detailOf(r))); err != nil {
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
	if err != nil || invite.UsesAllowed == nil || invite.Completed != *invite.UsesAllowed {
		return err
	}
	return tx.Record(audit.New(ctx, now, audit.InviteUsedUp, r.InviteID, audit.Detail{Count: invite.Completed}))
}

// drop forgets an intent that made no account.
func drop(ctx context.Context, tx storage.Tx, r storage.Redemption, wasLast, onlooker bool, now time.Time) error {
	if err := tx.DeleteRedemption(r.ID); err != nil {
		return err
	}
	if wasLast {
		if err := tx.DeleteHold(r.SignUp); err != nil {
			return err
		}
	}
	if !onlooker {
		return nil
	}
	return tx.Record(audit.New(ctx, now, audit.RedemptionDropped, r.InviteID, detailOf(r)))
}

func detailOf(r storage.Redemption) audit.Detail {
	return audit.Detail{Service: r.Service, Name: r.Name, Redemption: r.ID}
}
