// Package tokens is usher's core: a ledger of invites in which an invite for N
// admits at most N, under races, retries, crashes and several processes.
//
// Every sign-up takes three steps:
//
//  1. [Ledger.Check] judges a token, changes nothing, and returns a [Ticket].
//  2. [Ledger.Hold] keeps a use for that ticket while the person is busy.
//  3. [Ledger.Redeem] records the intent, makes the account, and spends the use.
//
// Redeem takes a hold itself if the ticket has none, so the second step is
// needed only where time passes between the other two.
package tokens

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Store is where a ledger lives. Get one from package sqlstore. Its one method
// is Close.
type Store = storage.Handle

// Options adjust a ledger. The zero value gives the defaults.
type Options struct {
	// Now replaces the clocks of this process and of the database, for tests.
	Now func() time.Time
	// UnlimitedGuesses turns the wrong-guess limiter off.
	UnlimitedGuesses bool
	// ReservedNames count as taken, except with an invite whose Username is that name.
	ReservedNames []string
	// CallTimeout bounds the making of one account. The default is 30 seconds.
	CallTimeout time.Duration
	// SettleAfter is how long after a call's timeout a server must still lack
	// the account for its use to be freed. The default is 2 minutes.
	SettleAfter time.Duration
	// OnCheck and OnRedeem, if set, are told of each check and redemption, for metrics.
	OnCheck, OnRedeem func(Report)
}

// Report is how a check or a redemption went.
type Report struct {
	Service Service
	Err     error
	// Took is how long the server took over the account, if it was called.
	Took time.Duration
}

// Ledger issues invites and counts their uses. It is safe for concurrent use,
// also by several processes that share a database and a key.
type Ledger struct {
	store   storage.Store
	options Options
	tokens  *seal.Key
	tickets *seal.Key
	// passwords seals those that a Finisher has yet to set.
	passwords *seal.Key
	guesses   *guessLimiter
	hashing   chan struct{} // bounds the memory of password hashes under way
}

// New returns the ledger in store. The key, of at least 32 random bytes, hashes
// and seals the tokens. A store remembers its key, and any other gives
// [ErrWrongKey]. Once usher db rekey has replaced it, this ledger's writes fail.
func New(ctx context.Context, handle *Store, key []byte, options Options) (*Ledger, error) {
	keyring, err := seal.NewKeyring(key)
	if err != nil {
		return nil, err
	}
	store := storage.Unwrap(handle)
	if err := verifyKey(ctx, store, keyring); err != nil {
		return nil, err
	}
	if options.OnCheck == nil {
		options.OnCheck = func(Report) {}
	}
	if options.OnRedeem == nil {
		options.OnRedeem = func(Report) {}
	}
	options.CallTimeout = cmp.Or(options.CallTimeout, 30*time.Second)
	options.SettleAfter = cmp.Or(options.SettleAfter, 2*time.Minute)
	l := &Ledger{
		store: store, options: options,
		tokens: keyring.Key("tokens"), tickets: keyring.Key("tickets"), passwords: keyring.Key("unfinished passwords"),
		hashing: make(chan struct{}, 2),
	}
	if !options.UnlimitedGuesses {
		l.guesses = newGuessLimiter()
	}
	return l, nil
}

func verifyKey(ctx context.Context, store storage.Store, keyring *seal.Keyring) error {
	stored, err := store.Read(ctx).KeyCheck()
	if errors.Is(err, storage.ErrMissing) {
		err = store.Write(ctx, func(tx storage.Tx) error {
			if err := tx.InsertKeyCheck(keyring.Check()); err != nil {
				return err
			}
			stored, err = tx.KeyCheck()
			return err
		})
	}
	if err != nil {
		return err
	}
	if keyring.Load(stored) != nil {
		return ErrWrongKey
	}
	store.RequireKey(stored)
	return nil
}

// now has the precision of stored times, so that a value equals itself read back.
func (l *Ledger) now() time.Time {
	if l.options.Now == nil {
		return stored(time.Now())
	}
	return stored(l.options.Now())
}

// sharedNow is the database's clock. Whether a use may be freed is judged by it,
// so that a process whose clock is wrong cannot free one that is being spent.
func (l *Ledger) sharedNow(r storage.Reader) (time.Time, error) {
	if l.options.Now != nil {
		return l.now(), nil
	}
	now, err := r.Now()
	return stored(now), err
}

func stored(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// locked runs fn in a transaction that alone may change the invite, its holds
// and its redemptions. The clock is read once, after the wait for the lock.
func (l *Ledger) locked(ctx context.Context, inviteID string, fn func(tx storage.Tx, now time.Time) error) error {
	if !printable(inviteID) {
		return ErrNotFound
	}
	return l.store.Write(ctx, func(tx storage.Tx) error {
		if err := tx.Lock("invite " + inviteID); err != nil {
			return err
		}
		now, err := l.sharedNow(tx)
		if err != nil {
			return err
		}
		return fn(tx, now)
	})
}
