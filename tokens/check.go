package tokens

import (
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
	invite, err := l.judge(ctx, claim, now)
	l.options.OnCheck(Report{Service: claim.Service, Err: err})
	if err != nil {
		return invite, "", err
	}
	return invite, l.newTicket(invite.ID, claim.Service, now), nil
}

// Valid is Check for a caller who only wants to know: false means that the
// invite does not admit, and an error means that this could not be judged.
func (l *Ledger) Valid(ctx context.Context, claim Claim) (bool, error) {
	_, err := l.judge(ctx, claim, l.now())
	l.options.OnCheck(Report{Service: claim.Service, Err: err})
	if err == nil || Invalid(err) {
		return err == nil, nil
	}
	return false, err
}

func (l *Ledger) judge(ctx context.Context, claim Claim, now time.Time) (Invite, error) {
	if wait := l.guesses.admit(claim.From, nil, now); wait > 0 {
		return Invite{}, &LimitError{wait}
	}
	readings := claim.readings()
	invite, err := Invite{}, ErrNotFound
	for _, token := range readings {
		if invite, err = l.lookUp(l.store.Read(ctx), token, claim.Typed, now); !errors.Is(err, ErrNotFound) {
			break
		}
	}
	var wrong []string
	if errors.Is(err, ErrNotFound) {
		wrong = l.guessed(claim, readings)
	}
	// Ask again, or a volley of parallel guesses would all pass the first test
	// and the right one among them would stand out.
	switch wait := l.guesses.admit(claim.From, wrong, now); {
	case wait > 0:
		return Invite{}, &LimitError{wait}
	case err != nil:
		return Invite{}, err
	case claim.Service != "" && !invite.Opens(claim.Service):
		return invite, ErrWrongService
	}
	return invite, invite.State.err()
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
