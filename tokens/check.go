package tokens

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Claim is a token as someone presents it.
type Claim struct {
	Token string
	// Service is what they want to sign up for. Empty accepts any invite.
	Service Service
	// From is their address. Wrong tokens count against it, if it is set.
	From netip.Addr
	// Typed is Pasted that also forgives letter case and any dashes, for a token
	// copied by hand.
	Typed bool
	// Pasted forgives spaces, punctuation that has stuck to the token, and dashes
	// between the groups of a long one. The token is tried exactly first.
	Pasted bool
}

// Check judges a claim and changes nothing. If the invite admits, it returns the
// ticket for one sign-up. If not, the error satisfies [Invalid], and the invite
// is returned too unless it is unknown.
//
// An address with too many unknown tokens gets a [*LimitError], for right
// tokens too. Known tokens do not count toward that, even when no longer valid,
// and an unknown one counts once in ten minutes.
func (l *Ledger) Check(ctx context.Context, claim Claim) (Invite, Ticket, error) {
	now := l.now()
	var invite Invite
	err := l.judge(claim, now, func(token string) (err error) {
		invite, err = l.lookUp(l.store.Read(ctx), token, claim.Typed, now)
		return cmp.Or(err, verdict(claim.Service, invite.bits(), invite.State))
	})
	switch {
	case err == nil:
		return invite, l.newTicket(invite.ID, claim.Service, now), nil
	case Invalid(err):
		return invite, "", err
	}
	return Invite{}, "", err
}

// Valid is Check for a caller who only wants to know: false means that the
// invite does not admit, and an error means that this could not be judged.
func (l *Ledger) Valid(ctx context.Context, claim Claim) (bool, error) {
	now := l.now()
	err := l.judge(claim, now, func(token string) error {
		if claim.Typed {
			invite, err := l.lookUp(l.store.Read(ctx), token, true, now)
			return cmp.Or(err, verdict(claim.Service, invite.bits(), invite.State))
		}
		record, err := l.store.Read(ctx).ValidityByHash(l.tokens.Hash(token), now)
		if errors.Is(err, storage.ErrMissing) {
			return ErrNotFound
		}
		return cmp.Or(err, verdict(claim.Service, record.Opens, stateOf(record, now)))
	})
	if err == nil || Invalid(err) {
		return err == nil, nil
	}
	return false, err
}

// judge tries the readings of a claim until one is found, within the limit on wrong guesses.
func (l *Ledger) judge(claim Claim, now time.Time, try func(token string) error) (err error) {
	defer func() { l.options.OnCheck(Report{Service: claim.Service, Err: err}) }()
	if wait := l.guesses.admit(claim.From, nil, now); wait > 0 {
		return &LimitError{wait}
	}
	readings := claim.readings()
	err = ErrNotFound
	for _, token := range readings {
		if err = try(token); !errors.Is(err, ErrNotFound) {
			break
		}
	}
	var wrong []string
	if errors.Is(err, ErrNotFound) {
		wrong = l.guessed(claim, readings)
	}
	// Ask again, or a volley of parallel guesses would all pass the first test
	// and the right one among them would stand out.
	if wait := l.guesses.admit(claim.From, wrong, now); wait > 0 {
		return &LimitError{wait}
	}
	return err
}

// verdict says why an invite with these stored bits does not admit to a service, if it does not.
func verdict(service Service, opens int64, state State) error {
	if service == "" || service == App && opens != contactBit || opens&service.bit() != 0 {
		return state.err()
	}
	return ErrWrongService
}

func (l *Ledger) lookUp(r storage.Reader, token string, anyCase bool, now time.Time) (Invite, error) {
	if invite, err := l.byToken(r, token, now); !anyCase || !errors.Is(err, ErrNotFound) {
		return invite, err
	}
	lower := fold(token)
	if invite, err := l.byToken(r, lower, now); !errors.Is(err, ErrNotFound) {
		return invite, err
	}
	alike, err := l.matching(r, storage.InviteFilter{FoldedHash: l.tokens.Hash(lower), Limit: 2}, now)
	if err == nil && len(alike) != 1 {
		err = ErrNotFound
	}
	return first(alike, err)
}
