package tokens

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Settle asks the server about every redemption on service whose outcome is
// unknown. An account that exists spends its use. One that does not frees it,
// once [Options.SettleAfter] has passed and a slow request can no longer be
// expected. Settle returns the redemptions that it found made, and an error for
// those it could not tell. Call it regularly, from any number of processes.
//
// A [Finisher]'s account is given its password first. An account that was left to the
// caller of [Ledger.Begin] is not asked about.
func (l *Ledger) Settle(ctx context.Context, service Service, accounts Accounts) ([]Redemption, error) {
	reader := l.store.Read(ctx)
	open, err := reader.Redemptions(storage.RedemptionFilter{Service: string(service), Unsettled: true})
	if err != nil || len(open) == 0 {
		return nil, err
	}
	now, err := l.sharedNow(reader)
	if err != nil {
		return nil, err
	}
	var problems []error
	var settled []Redemption
	for _, r := range open {
		result, err := l.ask(ctx, &r, accounts, now)
		if result != unknown {
			r, err = l.recordOutcome(ctx, r, result, true)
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

func (l *Ledger) ask(ctx context.Context, r *storage.Redemption, accounts Accounts, now time.Time) (outcome, error) {
	switch {
	case abandonedAt(*r, now):
		return notMade, nil
	case now.Before(r.BusyUntil), r.Stage == storage.WithCaller && Service(r.Service) != Contact:
		return unknown, nil
	}
	ctx, cancel := context.WithTimeout(ctx, l.options.CallTimeout)
	defer cancel()
	exists, err := accounts.Exists(ctx, r.Name)
	finisher, twoCalls := accounts.(Finisher)
	switch {
	case err != nil:
		return unknown, err
	case exists && r.Stage == storage.SentUnchecked:
		return unknown, errors.New("the account exists, but may be older than this sign-up: an admin must settle it")
	case exists && twoCalls && !r.MadeBy.IsZero():
		return l.finishLate(ctx, r, finisher)
	case exists && r.Stage == storage.Created:
		return unknown, errors.New("the account may have no password, and this server cannot set one: an admin must settle it")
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
		reader := l.store.Read(ctx)
		records, err := reader.Redemptions(storage.RedemptionFilter{ID: redemptionID})
		now, clockErr := l.sharedNow(reader)
		if err := cmp.Or(err, clockErr); err != nil {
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
		case now.Before(r.BusyUntil):
			return redemptionOf(r), ErrInProgress
		}
		if r, err = l.recordOutcome(ctx, r, result, true); !errors.Is(err, errOvertaken) {
			return redemptionOf(r), err
		}
	}
}
