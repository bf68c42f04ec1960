package tokens

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// attempt is a recorded intent. A retry follows one whose outcome is unknown.
type attempt struct {
	storage.Redemption
	retry bool
	// deadline is counted from before the record was written, so however long
	// that took, nothing is sent after the record's BusyUntil.
	deadline time.Time
}

// isAttempt reports whether a stored redemption is still this attempt, unsettled.
func isAttempt(current, try storage.Redemption) bool {
	return current.ID == try.ID && current.SettledAt.IsZero() && current.StartedAt.Equal(try.StartedAt)
}

// Begin is the first half of Redeem, for a caller that makes the account itself.
// It records the intent and takes the use, which then stays taken until
// [Ledger.Resolve] says what happened. Repeating it returns the same redemption.
func (l *Ledger) Begin(ctx context.Context, t Ticket, intent Intent) (Redemption, error) {
	try, err := l.begin(ctx, t, intent, storage.WithCaller)
	return redemptionOf(try.Redemption), err
}

func (l *Ledger) begin(ctx context.Context, t Ticket, intent Intent, stage storage.Stage) (try attempt, err error) {
	try.deadline = time.Now().Add(l.options.CallTimeout)
	fingerprint := l.fingerprint(t, intent.Password)
	var taken error
	err = l.withSignUp(ctx, t, func(tx storage.Tx, s signUp, now time.Time) error {
		n := slices.IndexFunc(s.redemptions, func(r storage.Redemption) bool { return r.Service == string(intent.Service) })
		if n >= 0 && abandonedAt(s.redemptions[n], now) {
			if err := drop(tx, s.redemptions[n], len(s.redemptions) == 1); err != nil {
				return err
			}
			s.redemptions = slices.Delete(s.redemptions, n, n+1)
		} else if n >= 0 {
			try.Redemption, try.retry = s.redemptions[n], true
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
		if err := s.allows(intent); err != nil {
			return err
		}
		if try.StartedAt, try.BusyUntil = now, now.Add(l.options.CallTimeout); stage == storage.WithCaller {
			try.Stage, try.BusyUntil = stage, now
		}
		if try.retry {
			return tx.UpdateRedemption(try.Redemption)
		}
		try.Actor, try.Fingerprint = event.Actor(ctx), fingerprint
		try.Redemption, err = l.recordIntent(tx, invite, s, intent, try.Redemption)
		if errors.Is(err, ErrNameTaken) && s.hasUse() {
			taken = err // not returned here, which would roll the record of it back
			return tx.RefuseName(s.SignUp, intent.Service.bit())
		}
		return err
	})
	err = cmp.Or(err, taken)
	if err != nil && !try.retry {
		try = attempt{}
	}
	return try, err
}

// abandonedAt reports whether an intent was left, by a crash, before its request was sent.
func abandonedAt(r storage.Redemption, now time.Time) bool {
	return r.Stage == storage.NotSent && r.SettledAt.IsZero() && !now.Before(r.BusyUntil)
}

func (a attempt) mayRetry(intent Intent, now time.Time) error {
	switch {
	case !a.retry:
		return nil
	case !a.SettledAt.IsZero():
		return ErrAlreadyRedeemed
	case now.Before(a.BusyUntil):
		return ErrInProgress
	case a.Name != intent.Name: // any other spelling could make a second account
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
	r.Chosen, r.NameRefused = s.chosen(), s.nameRefused()
	if intent.From.IsValid() {
		r.Address = intent.From.String()
	}
	inserted, err := tx.InsertRedemption(r)
	if err == nil && !inserted {
		err = ErrNameTaken
	}
	return r, err
}
