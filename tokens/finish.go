package tokens

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Finisher is an [Accounts] whose Create leaves an account without a password.
// The ledger calls Finish next, and counts the account as made only after that.
// Meanwhile it keeps the password sealed, so that a retry or [Ledger.Settle] can
// finish what a crash or a lost answer interrupted. Once a redemption is settled,
// the password is forgotten and Finish is never called for it.
type Finisher interface {
	Accounts
	// Owns reports whether the existing account of that name is the one that this
	// sign-up made. It is asked before every Finish that does not directly follow
	// Create. If it cannot tell it returns an error, and an admin must decide.
	Owns(ctx context.Context, account Unfinished) (bool, error)
	// Finish sets the password, and may be repeated. Its error wraps
	// [ErrPasswordRefused] if only another password will do, and [ErrRefused] only
	// if it has removed the account again, which frees the use.
	Finish(ctx context.Context, account Unfinished, password string) error
}

// Unfinished is an account that may lack its password.
type Unfinished struct {
	Redemption
	// Confirmed means that Create succeeded. Otherwise its answer was lost.
	Confirmed bool
	// MadeBy is when the ledger stopped waiting for Create. The name was free just
	// before that call.
	MadeBy time.Time
}

func unfinishedOf(r storage.Redemption) Unfinished {
	return Unfinished{redemptionOf(r), r.Stage == storage.Created, r.MadeBy}
}

var (
	errNotOwn     = errors.New("the account may be somebody else's, so its password is left alone: an admin must settle it")
	errNoPassword = errors.New("the account has no password, since the server refused it: the person can try another, or an admin must settle it")
)

// callTwice is [Ledger.call] for a Finisher.
func (l *Ledger) callTwice(ctx context.Context, try *attempt, intent Intent, accounts Finisher) (outcome, error) {
	exists, err := accounts.Exists(ctx, intent.Name)
	switch {
	case err != nil: // an account made without this check could not be told from an older one
	case exists && try.Stage == storage.NotSent:
		err = ErrNameTaken
	case exists:
		if result, err := checkOwner(ctx, try.Redemption, accounts); err != nil {
			return result, err
		}
		return l.finish(ctx, try, intent.Password, accounts)
	default:
		next := *try
		next.SealedPassword, next.MadeBy = l.passwords.Seal([]byte(intent.Password), try.ID), try.BusyUntil
		if err = l.markSent(ctx, &next, true); err == nil {
			*try = next
		}
	}
	if ctx.Err() != nil {
		err = errTimeUp
	}
	if err != nil {
		return try.failure(err, false), err
	}
	if err := accounts.Create(ctx, intent.Name, intent.Password); err != nil {
		if try.MadeBy = l.now(); errors.Is(err, ErrNameTaken) {
			try.MadeBy = try.StartedAt // it is an earlier request's, or somebody else's
		}
		return try.failure(err, true), err
	}
	return l.finish(ctx, try, intent.Password, accounts)
}

// checkOwner returns no error if the existing account is the sign-up's. Somebody
// else's frees the use only while no password can have been set.
func checkOwner(ctx context.Context, r storage.Redemption, accounts Finisher) (outcome, error) {
	if r.MadeBy.IsZero() || r.Stage == storage.WithCaller { // it was requested in another way, and may be in use
		return unknown, errNotOwn
	}
	switch own, err := accounts.Owns(ctx, unfinishedOf(r)); {
	case err != nil:
		return unknown, err
	case own:
		return unknown, nil
	case r.Stage == storage.Created:
		return unknown, errNotOwn
	}
	return nameRefused, ErrNameTaken
}

// finish sets the password of an account that is known to be the attempt's own.
func (l *Ledger) finish(ctx context.Context, try *attempt, password string, accounts Finisher) (outcome, error) {
	next := try.Redemption
	next.Stage, next.SealedPassword = storage.Created, l.passwords.Seal([]byte(password), try.ID)
	// This write also proves that nobody has settled the redemption or taken it over.
	if err := l.replace(ctx, try.Redemption, func(time.Time) storage.Redemption { return next }); err != nil {
		return unknown, err
	}
	if try.Redemption = next; ctx.Err() != nil {
		return unknown, ctx.Err()
	}
	switch err := accounts.Finish(ctx, unfinishedOf(next), password); {
	case err == nil:
		return made, nil
	case errors.Is(err, ErrRefused):
		return notMade, err
	case errors.Is(err, ErrPasswordRefused):
		try.SealedPassword = nil
		return passwordRefused, err
	default:
		return unknown, err
	}
}

// replace stores a change to an unsettled redemption, unless it is not r any more.
func (l *Ledger) replace(ctx context.Context, r storage.Redemption, change func(now time.Time) storage.Redemption) error {
	return l.locked(ctx, r.InviteID, func(tx storage.Tx, now time.Time) error {
		current, err := tx.Redemptions(storage.RedemptionFilter{ID: r.ID})
		if err != nil {
			return err
		}
		if len(current) == 0 || !isAttempt(current[0], r) || !current[0].BusyUntil.Equal(r.BusyUntil) {
			return errOvertaken
		}
		return tx.UpdateRedemption(change(now))
	})
}

// finishLate is Settle's turn at an account that exists. It makes an attempt of its
// own, which a retry waits for, and leaves the recording of a success to its caller.
func (l *Ledger) finishLate(ctx context.Context, r *storage.Redemption, accounts Finisher) (outcome, error) {
	if result, err := checkOwner(ctx, *r, accounts); err != nil {
		return result, err
	}
	if len(r.SealedPassword) == 0 {
		return unknown, errNoPassword
	}
	password, err := l.passwords.Open(r.SealedPassword, r.ID)
	if err != nil {
		return unknown, fmt.Errorf("the kept password is damaged: %w", err)
	}
	try := attempt{Redemption: *r}
	err = l.replace(ctx, *r, func(now time.Time) storage.Redemption {
		try.StartedAt, try.BusyUntil = now, now.Add(l.options.CallTimeout)
		return try.Redemption
	})
	if err != nil {
		return unknown, err
	}
	result, err := l.finish(ctx, &try, string(password), accounts)
	if *r = try.Redemption; result == made || result == notMade {
		return result, err
	}
	_, _ = l.recordOutcome(context.WithoutCancel(ctx), *r, unknown, true) // if this fails, the attempt lapses
	return unknown, err
}
