package tokens

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/random"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Accounts is a server on which accounts are made.
type Accounts interface {
	// Exists reports whether the name is taken. If it cannot tell it returns an
	// error, never false: false frees a use.
	Exists(ctx context.Context, name string) (bool, error)
	// Create makes an account, and never overwrites one. Its error wraps
	// [ErrNameTaken], [ErrRefused] or [ErrUnreachable] only if it is certain that
	// no account was made. Any other error leaves the outcome unknown.
	Create(ctx context.Context, name, password string) error
}

// Intent is the account that a sign-up is about to make.
type Intent struct {
	Service Service
	Name    string
	// Password goes to the server and is not stored.
	Password string
	From     netip.Addr
}

// Redeem makes an account and spends the ticket's use. A ticket can make one
// account on each service of its invite, all for that one use.
//
//   - If the server refuses or cannot be reached, its error is returned and the
//     use is free again.
//   - If the outcome is unknown, the error wraps [ErrOutcomeUnknown], and the use
//     stays taken until [Ledger.Settle], [Ledger.Resolve] or a retry under the
//     same name learns more.
//   - If the ticket has made its account on this service, that redemption is
//     returned with [ErrAlreadyRedeemed]. A call that overlaps another waits for it.
//
// Once the intent is recorded, the call goes on even if ctx is cancelled, so
// that a client who hangs up does not leave the outcome unknown.
func (l *Ledger) Redeem(ctx context.Context, t Ticket, intent Intent, accounts Accounts) (_ Redemption, err error) {
	var took time.Duration
	defer func() { l.options.OnRedeem(intent.Service, took, err) }()

	try, err := l.beginInTurn(ctx, t, intent)
	if err != nil {
		return redemptionOf(try.Redemption), err
	}
	ctx = context.WithoutCancel(ctx)
	started := time.Now()
	result, callErr := l.call(ctx, try, intent, accounts)
	took = time.Since(started)

	// If this write fails the intent stays on record, and Settle finishes it.
	record, writeErr := l.conclude(ctx, try.Redemption, result, false)
	switch {
	case result == made && callErr == nil:
		return redemptionOf(record), nil
	case result == made:
		return redemptionOf(record), callErr
	case result == notMade && writeErr == nil:
		return Redemption{}, callErr
	}
	// The cause is quoted, not wrapped, so that nobody takes this for a refusal.
	return redemptionOf(record), fmt.Errorf("%w: %s", ErrOutcomeUnknown, errors.Join(callErr, writeErr).Error())
}

// attempt is a recorded intent. A retry follows one whose outcome is unknown.
type attempt struct {
	storage.Redemption
	retry bool
}

// call asks the server for the account.
func (l *Ledger) call(ctx context.Context, try attempt, intent Intent, accounts Accounts) (outcome, error) {
	ctx, cancel := context.WithTimeout(ctx, l.options.CallTimeout)
	defer cancel()

	// While the intent is unsettled no other sign-up can try this name. Seeing
	// that it is free now is what lets a later "it exists" mean "we made it".
	exists, err := accounts.Exists(ctx, intent.Name)
	switch {
	case err == nil && exists && try.retry:
		return made, ErrAlreadyRedeemed
	case err == nil && exists:
		err = ErrNameTaken
	case ctx.Err() != nil:
		err = fmt.Errorf("%w: it did not answer in time", ErrUnreachable)
	case !errors.Is(err, ErrUnreachable):
		err = accounts.Create(ctx, intent.Name, intent.Password)
	}
	switch {
	case err == nil:
		return made, nil
	case try.retry: // the first request may yet arrive
		return unknown, err
	case isAny(err, ErrNameTaken, ErrRefused, ErrUnreachable):
		return notMade, err
	}
	return unknown, err
}

// beginInTurn waits while another call is making the same account.
func (l *Ledger) beginInTurn(ctx context.Context, t Ticket, intent Intent) (attempt, error) {
	giveUp := time.After(l.options.CallTimeout)
	for {
		try, err := l.begin(ctx, t, intent, l.options.CallTimeout)
		if !errors.Is(err, ErrInProgress) {
			return try, err
		}
		select {
		case <-time.After(100 * time.Millisecond):
		case <-giveUp:
			return try, ErrOutcomeUnknown
		case <-ctx.Done():
			return try, ErrOutcomeUnknown
		}
	}
}

// Begin is the first half of Redeem, for a caller that makes the account itself.
// It records the intent and takes the use, which then stays taken until
// [Ledger.Resolve] says what happened. Repeating it returns the same redemption.
func (l *Ledger) Begin(ctx context.Context, t Ticket, intent Intent) (Redemption, error) {
	try, err := l.begin(ctx, t, intent, 0)
	return redemptionOf(try.Redemption), err
}

func (l *Ledger) begin(ctx context.Context, t Ticket, intent Intent, busyFor time.Duration) (try attempt, err error) {
	err = l.withSignUp(ctx, t, func(tx storage.Tx, s signUp, now time.Time) error {
		for _, earlier := range s.redemptions {
			if earlier.Service == string(intent.Service) {
				try = attempt{earlier, true}
			}
		}
		if err := try.mayRetry(intent, now); err != nil {
			return err
		}
		invite, err := l.admitting(tx, s, now)
		if err != nil {
			return err
		}
		if !invite.Opens(intent.Service) {
			return ErrWrongService
		}
		try.StartedAt, try.BusyUntil = now, now.Add(busyFor)
		if try.retry {
			return tx.UpdateRedemption(try.Redemption)
		}
		try.ByCaller = busyFor == 0
		try.Redemption, err = l.recordIntent(tx, invite, s, intent, try.Redemption)
		return err
	})
	if err != nil && !try.retry {
		try = attempt{}
	}
	return try, err
}

func (a attempt) mayRetry(intent Intent, now time.Time) error {
	switch {
	case !a.retry:
		return nil
	case !a.SettledAt.IsZero():
		return ErrAlreadyRedeemed
	case now.Before(a.BusyUntil):
		return ErrInProgress
	case a.NameKey != fold(intent.Name): // a second name could make a second account
		return ErrOutcomeUnknown
	}
	return nil
}

func (l *Ledger) recordIntent(tx storage.Tx, invite Invite, s signUp, intent Intent, r storage.Redemption) (storage.Redemption, error) {
	now := r.StartedAt
	if !s.hasUse() {
		if err := pinHold(tx, invite, s, now); err != nil {
			return r, err
		}
	}
	if err := l.checkName(tx, invite, intent.Service, intent.Name, now); err != nil {
		return r, err
	}
	r.ID, r.InviteID, r.SignUp = random.ID("red", now), invite.ID, s.SignUp
	r.Service, r.Name, r.NameKey = string(intent.Service), intent.Name, fold(intent.Name)
	if intent.From.IsValid() {
		r.Address = intent.From.String()
	}
	inserted, err := tx.InsertRedemption(r)
	if err == nil && !inserted {
		err = ErrNameTaken
	}
	return r, err
}
