// Package storage is the contract between the token core and its database.
// It is internal so that it can grow without breaking an embedding program.
package storage

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/event"
)

// ErrMissing means that no record matched.
var ErrMissing = errors.New("no such record")

// Store keeps the ledger. Nothing is cached: a read sees every commit of every process.
type Store interface {
	// Read returns a reader that takes no locks.
	Read(ctx context.Context) Reader
	// Write runs fn in a transaction that is durable once Write returns nil.
	Write(ctx context.Context, fn func(Tx) error) error
	// In returns the store as an open transaction of its database sees it.
	In(tx OpenTx) Store
	// RequireKey makes every Write fail once the key check is another.
	RequireKey(check []byte)
	Close() error
}

// OpenTx is a *database.Tx, which the core does not import.
type OpenTx interface{ Lock(name string) error }

// Reader reads records. Where it takes now, holds that lapsed by then are not counted.
type Reader interface {
	InviteByID(id string, now time.Time) (Invite, error)
	InviteByHash(hash []byte, now time.Time) (Invite, error)
	// ValidityByHash reads only Opens, the counts, ExpiresAt and Revoked.
	ValidityByHash(hash []byte, now time.Time) (Invite, error)
	Invites(filter InviteFilter, now time.Time) ([]Invite, error)
	Redemptions(filter RedemptionFilter) ([]Redemption, error)
	// FirstLapse returns when the invite's next hold lapses, or zero if none will.
	FirstLapse(inviteID string, now time.Time) (time.Time, error)
	PasswordHash(service, nameKey string) (string, error)
	KeyCheck() ([]byte, error)
	// Now reads the clock that all processes on this database share.
	Now() (time.Time, error)
}

// Tx changes records. It sees its own changes, and whatever committed before
// its latest Lock returned.
type Tx interface {
	Reader
	InviteWriter
	HoldWriter
	RedemptionWriter

	// Lock excludes the other transactions that lock name, until this one ends.
	Lock(name string) error
	// InsertAccount reports false if the name is taken.
	InsertAccount(service, nameKey, passwordHash string, now time.Time) (bool, error)
	// SetPasswordHash reports false if there is no such account.
	SetPasswordHash(service, nameKey, passwordHash string) (bool, error)
	// InsertKeyCheck does nothing if there is one.
	InsertKeyCheck(check []byte) error
	// Grant gives a sign-up the right to invite that its invite carries.
	Grant(signUp, inviteID string) error
	Record(event.Event) error
	// DeleteEvents deletes the events from before cutoff.
	DeleteEvents(cutoff time.Time) error
}

// InviteWriter changes invites.
type InviteWriter interface {
	// InsertInvite reports false if the id or the token is taken.
	InsertInvite(invite Invite) (bool, error)
	// UpdateInvite writes all but the id, token, issuer, creation time and counters.
	UpdateInvite(invite Invite) error
	// DeleteInvite deletes the invite and its holds.
	DeleteInvite(id string) error
	// Spend adds one to the invite's completed count.
	Spend(id string) error
	// ForgetEmails clears the e-mail address, in the note too, of invites that have
	// been unusable since before cutoff.
	ForgetEmails(cutoff, now time.Time) error
}

// HoldWriter changes holds. A hold with a zero lapsesAt is pinned: it never
// lapses. The caller has locked the invite.
type HoldWriter interface {
	// TakeHold takes a free use in one statement. It reports false if there is
	// none, or the invite is revoked or gone. Every stored hold counts as taken.
	TakeHold(inviteID, signUp string, lapsesAt time.Time) (bool, error)
	// MoveHold sets when a hold lapses, and reports false if there is no such hold.
	MoveHold(signUp string, lapsesAt time.Time) (bool, error)
	DeleteHold(signUp string) error
	// DeleteLapsingHolds deletes the holds that lapse by then: those of one
	// invite, or of all if inviteID is empty. It returns how many.
	DeleteLapsingHolds(inviteID string, by time.Time) (int, error)
	PinnedHolds(inviteID string) (int, error)
}

// RedemptionWriter changes redemptions.
type RedemptionWriter interface {
	// InsertRedemption reports false if another unsettled one has the service and name.
	InsertRedemption(r Redemption) (bool, error)
	// UpdateRedemption writes the stage, the times and the sealed password.
	UpdateRedemption(r Redemption) error
	// RefuseName adds a service's bit to NameRefused, in every redemption of a sign-up.
	RefuseName(signUp string, bit int64) error
	SetWarning(id, warning string) error
	DeleteRedemption(id string) error
	// DeleteSettledRedemptions deletes an invite's settled redemptions.
	DeleteSettledRedemptions(inviteID string) error
	// DeleteOrphans deletes the redemptions, settled before cutoff, of invites that are gone.
	DeleteOrphans(cutoff time.Time) error
	// ForgetAddresses clears the address of redemptions settled before cutoff.
	ForgetAddresses(cutoff time.Time) error
}
