package tokens

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Accounts is a server on which accounts are made. One that needs a second call
// for the password is also a [Finisher].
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
	// Password goes to the server. It is stored, sealed, only while a [Finisher] needs it.
	Password string
	From     netip.Addr
}

// Redeem makes an account and spends the ticket's use. A ticket can make one
// account on each service of its invite, all for that one use.
//
// One use is one person, so the first redemption fixes the services (see
// [Ticket.Choosing]) and the name. Any other service gives [ErrWrongService]. Any
// other name gives [ErrNameFixed], unless that service has refused the first.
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
	defer func() { l.options.OnRedeem(Report{Service: intent.Service, Err: err, Took: took}) }()

	try, err := l.beginInTurn(ctx, t, intent)
	if err != nil {
		return redemptionOf(try.Redemption), err
	}
	ctx = context.WithoutCancel(ctx)
	started := time.Now()
	result, callErr := l.call(ctx, &try, intent, accounts)
	took = time.Since(started)

	// If this write fails the intent stays on record, and Settle finishes it.
	record, writeErr := l.recordOutcome(ctx, try.Redemption, result, false)
	switch {
	case result == made && writeErr != nil && try.Stage == storage.Created:
		// Settle would set the password again, so the account must not be called ready.
	case result == passwordRefused:
		return redemptionOf(record), fmt.Errorf("%w: %w", ErrOutcomeUnknown, callErr)
	case result == made && callErr == nil:
		return redemptionOf(record), nil
	case result == made:
		return redemptionOf(record), callErr
	case result != unknown && (writeErr == nil || try.Stage == storage.NotSent):
		return Redemption{}, callErr
	}
	// The cause is quoted, not wrapped, so that nobody takes this for a refusal.
	return redemptionOf(record), fmt.Errorf("%w: %s", ErrOutcomeUnknown, errors.Join(callErr, writeErr).Error())
}

// beginInTurn waits while another call is making the same account.
func (l *Ledger) beginInTurn(ctx context.Context, t Ticket, intent Intent) (attempt, error) {
	giveUp := time.After(l.options.CallTimeout)
	for {
		try, err := l.begin(ctx, t, intent, storage.NotSent)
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

var errTimeUp = fmt.Errorf("%w: the time ran out before the account was requested", ErrUnreachable)

// call asks the server for the account.
func (l *Ledger) call(ctx context.Context, try *attempt, intent Intent, accounts Accounts) (outcome, error) {
	ctx, cancel := context.WithDeadline(ctx, try.deadline)
	defer cancel()
	if finisher, ok := accounts.(Finisher); ok {
		return l.callTwice(ctx, try, intent, finisher)
	}

	// While the intent is unsettled no other sign-up can try this name. Seeing
	// that it is free now is what lets a later "it exists" mean "we made it".
	exists, err := accounts.Exists(ctx, intent.Name)
	switch {
	case err == nil && exists && try.Stage == storage.Sent:
		return made, ErrAlreadyRedeemed
	case err == nil && exists:
		err = ErrNameTaken
	case ctx.Err() == nil && !errors.Is(err, ErrUnreachable):
		err = l.markSent(ctx, try, err == nil)
	}
	if ctx.Err() != nil {
		err = errTimeUp
	}
	requested := err == nil
	if requested {
		err = accounts.Create(ctx, intent.Name, intent.Password)
	}
	if err != nil {
		return try.failure(err, requested), err
	}
	return made, nil
}

// failure sorts an error from before the account was requested, or from that request.
func (a attempt) failure(err error, requested bool) outcome {
	switch {
	case a.retry: // the first request may yet arrive
		return unknown
	case refusesName(err):
		return nameRefused
	case !requested || isAny(err, ErrRefused, ErrUnreachable):
		return notMade
	}
	return unknown
}

// markSent is the last step before the account is requested. It fails if the
// invite was stopped, or the intent dropped, while the name was being checked.
func (l *Ledger) markSent(ctx context.Context, try *attempt, nameIsFree bool) error {
	sent := try.Redemption
	if nameIsFree {
		sent.Stage = storage.Sent
	} else if sent.Stage == storage.NotSent {
		sent.Stage = storage.SentUnchecked
	}
	err := l.locked(ctx, try.InviteID, func(tx storage.Tx, now time.Time) error {
		invite, err := l.byID(tx, try.InviteID, now)
		if err != nil {
			return err
		}
		if invite.State == Revoked {
			return ErrRevoked
		}
		current, err := tx.Redemptions(storage.RedemptionFilter{ID: try.ID})
		if err != nil {
			return err
		}
		if len(current) == 0 || !isAttempt(current[0], sent) {
			return errTimeUp
		}
		return tx.UpdateRedemption(sent)
	})
	if err == nil {
		try.Redemption = sent
	}
	return err
}
