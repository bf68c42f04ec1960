package tokens

import (
	"errors"
	"net/netip"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/ratelimit"
)

// An address may guess wrong guessBurst times at once, then once per
// guessInterval. The same wrong token counts once per repeatInterval.
const (
	guessBurst     = 20
	guessInterval  = 10 * time.Second
	repeatInterval = 10 * time.Minute
)

// guess is a token that a network has tried. Only its keyed hash is kept.
type guess struct {
	network netip.Addr
	hash    string
}

// guessLimiter counts wrong tokens. A nil one allows everything.
type guessLimiter struct {
	mu       sync.Mutex
	networks *ratelimit.Limiter[netip.Addr]
	counted  *ratelimit.Limiter[guess]
}

func newGuessLimiter() *guessLimiter {
	return &guessLimiter{networks: ratelimit.New[netip.Addr](guessBurst, guessInterval), counted: ratelimit.New[guess](1, repeatInterval)}
}

// admit returns how long an address must wait. If it need not, it is charged for
// those of the wrong tokens, given by their hashes, that it has not just tried.
func (g *guessLimiter) admit(from netip.Addr, wrong []string, now time.Time) time.Duration {
	if g == nil || !from.IsValid() {
		return 0
	}
	network := ratelimit.Network(from)
	g.mu.Lock()
	defer g.mu.Unlock()
	if wait := g.networks.Wait(network, now); wait > 0 {
		return wait
	}
	for _, hash := range wrong {
		if g.counted.Take(guess{network, hash}, now) == 0 {
			g.networks.Charge(network, now)
		}
	}
	return 0
}

// Guard looks up a secret that is no invite, within the limit on wrong tokens that
// [Ledger.Check] keeps. If find gives the error unknown, that counts against from.
// Guard returns a [*LimitError], or else the error of find.
func (l *Ledger) Guard(from netip.Addr, secret string, unknown error, find func() error) error {
	now := l.now()
	if wait := l.guesses.admit(from, nil, now); wait > 0 {
		return &LimitError{wait}
	}
	var wrong []string
	err := find()
	if errors.Is(err, unknown) {
		wrong = []string{string(l.tokens.Hash(secret))}
	}
	// Asking again keeps the right one in a volley of guesses from standing out.
	if wait := l.guesses.admit(from, wrong, now); wait > 0 {
		return &LimitError{wait}
	}
	return err
}

// guessed returns the hashes that stand for a wrong claim. A typed one tries
// every letter case, so it is another guess than the exact one.
func (l *Ledger) guessed(claim Claim, readings []string) (hashes []string) {
	if len(readings) == 0 {
		readings = []string{claim.Token}
	}
	for _, token := range readings {
		if claim.Typed {
			token = "typed " + fold(token)
		}
		hashes = append(hashes, string(l.tokens.Hash(token)))
	}
	return hashes
}
