package tokens

import (
	"errors"
	"fmt"
	"time"
)

// Why an invite does not admit someone. [Invalid] matches them all.
var (
	ErrNotFound     = errors.New("no such invite")
	ErrExpired      = errors.New("the invite has expired")
	ErrUsedUp       = errors.New("the invite is used up")
	ErrRevoked      = errors.New("the invite was revoked")
	ErrWrongService = errors.New("the invite is not for this service")
	ErrTooLate      = errors.New("the sign-up took too long: start again with the invite")
)

// What an [Accounts] returns, perhaps wrapped, when it is certain that no account
// was made. The use is then free again.
var (
	ErrRefused     = errors.New("the server refused the account")
	ErrUnreachable = errors.New("the server cannot be reached")
	ErrNameTaken   = errors.New("the name is taken")
)

// ErrPasswordRefused is wrapped beside [ErrRefused]. It says that the server objects
// to the password. Such a refusal gives no right to try another name.
var ErrPasswordRefused = errors.New("the server refused the password")

// ErrClosed is an [ErrRefused] that any name would get, as when the server is full
// or does not accept usher's credentials. It gives no right to try another name either.
var ErrClosed = fmt.Errorf("%w", ErrRefused)

// Other results of a redemption.
var (
	ErrNameFixed       = errors.New("the invite is for another username")
	ErrAlreadyRedeemed = errors.New("this sign-up has already made its account")
	ErrOutcomeUnknown  = errors.New("it is not yet known whether the account was made")
	ErrInProgress      = errors.New("the account is being made right now: try again shortly")
	ErrNoRedemption    = errors.New("no such redemption")
)

// Results of issuing invites and opening a ledger.
var (
	ErrDuplicate = errors.New("an invite with this token already exists")
	ErrQuota     = errors.New("the issuer has no invites left")
	ErrWrongKey  = errors.New("the secret key is not the one this database was made with")
)

// Invalid reports whether err says that the invite does not admit the caller.
// It is false for a rate limit and for a failing database, which say nothing
// about the invite.
func Invalid(err error) bool {
	return isAny(err, ErrNotFound, ErrExpired, ErrUsedUp, ErrRevoked, ErrWrongService, ErrTooLate)
}

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}

// FieldError means that a value cannot be used.
type FieldError struct {
	Field  string // as an invite's JSON names it, such as "uses_allowed"
	Reason string
	Index  int // of the invite in its batch
	// KeptBy is the id of the invite that keeps a username, if Reason names one.
	KeptBy string
}

func (e *FieldError) Error() string { return e.Field + ": " + e.Reason }

// LimitError means that an address has guessed wrong too often.
type LimitError struct {
	RetryAfter time.Duration
}

func (e *LimitError) Error() string {
	return fmt.Sprintf("too many wrong tokens: try again in %s", max(time.Second, e.RetryAfter.Round(time.Second)))
}
