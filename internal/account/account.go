// Package account is what the web sign-up needs from a service. It lets the
// pages and the protocols work together without importing each other.
package account

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/usher-invites/usher/tokens"
)

// Service makes accounts for the web form.
type Service interface {
	Describe() Description
	// Name returns a typed username as the server would store it, or ErrBadName.
	Name(typed string) (string, error)
	// CheckPassword returns a [*PasswordError] for a password that would be refused.
	CheckPassword(ctx context.Context, password string) error
	// Exists is as in [tokens.Accounts].
	Exists(ctx context.Context, name string) (bool, error)
	// SignUp redeems the ticket and does what else the invite asks, such as
	// joining rooms. Its errors are those of [tokens.Ledger.Redeem], a
	// [*PasswordError], ErrBadName, ErrEmailRefused and ErrNeedsClient.
	SignUp(ctx context.Context, request Request) (Result, error)
}

// ClientOnly is implemented by a service whose server may ask for steps, such
// as a captcha, that the form cannot do.
type ClientOnly interface {
	NeedsClient(ctx context.Context) (bool, error)
}

// Linker is implemented by a service whose apps open invites directly.
type Linker interface {
	// URI returns the invite for an app, or nothing if no app could use it.
	URI(invite tokens.Invite) string
}

// Description tells the pages how to speak of a service.
type Description struct {
	Service tokens.Service
	// Label is the service's name on the pages, such as "Matrix".
	Label string
	// Address returns what a person with this name signs in as.
	Address func(name string) string
	// Domain is the part of an address after the name.
	Domain string
	// Builtin means that accounts go to the built-in directory, where no app can sign in.
	Builtin bool
	// NoChat means that the account is for signing in to Sites, and not for a chat app.
	NoChat bool
	Sites  []Site
	// NeedsEmail makes the form ask for [Request.Email].
	NeedsEmail bool
	// LoginURL is the login page of Matrix Authentication Service, if that has the accounts.
	LoginURL string
}

// Site is an app on the web that an account opens.
type Site struct{ Name, URL string }

// Request is a filled-in form. The terms, if there are any, have been accepted.
type Request struct {
	Ticket   tokens.Ticket
	Invite   tokens.Invite
	Name     string // as Name returned it
	Password string
	// DisplayName is the person's name as she writes it. It may be empty, and a
	// failure to set it never fails the sign-up.
	DisplayName string
	// Email is set if the service needs it. Nobody has verified it.
	Email string
	From  netip.Addr
	// SignIn asks for an access token to hand to an app. Otherwise no device is left.
	SignIn bool
}

// Result is a new account.
type Result struct {
	Redemption tokens.Redemption
	// AccessToken is set if it was asked for and a real server gave one.
	AccessToken string
}

// Why a service does not take a sign-up.
var (
	ErrBadName      = errors.New("the username has characters that are not allowed, or is too long")
	ErrEmailRefused = errors.New("the server refused the e-mail address")
	ErrNeedsClient  = errors.New("the server asks for steps that only an app can do")
)

// MaxPasswordBytes is the longest password that usher takes. A server may take less.
const MaxPasswordBytes = 512

// PasswordRule is a demand on passwords.
type PasswordRule string

// The rules. Each reads as the end of "the password must".
const (
	LongEnough  PasswordRule = "be longer"
	ShortEnough PasswordRule = "be shorter"
	PlainText   PasswordRule = "have no control characters"
	HasDigit    PasswordRule = "have a digit"
	HasLower    PasswordRule = "have a lower-case letter"
	HasUpper    PasswordRule = "have an upper-case letter"
	HasSymbol   PasswordRule = "have a symbol"
	HardToGuess PasswordRule = "be harder to guess"
	// ServerPolicy stands for a rule that the server did not name.
	ServerPolicy PasswordRule = "be stronger"
)

// PasswordError names the rule that a password breaks.
type PasswordError struct {
	Rule      PasswordRule
	MinLength int // for LongEnough
}

func (e *PasswordError) Error() string {
	if e.Rule == LongEnough {
		return fmt.Sprintf("the password must have at least %d characters", e.MinLength)
	}
	return "the password must " + string(e.Rule)
}

// Unwrap tells the ledger that the name was not at fault.
func (*PasswordError) Unwrap() error { return tokens.ErrPasswordRefused }

// CheckPassword applies the rules that hold on every service.
func CheckPassword(password string, minLength int) error {
	switch {
	case utf8.RuneCountInString(password) < minLength:
		return &PasswordError{Rule: LongEnough, MinLength: minLength}
	case len(password) > MaxPasswordBytes:
		return &PasswordError{Rule: ShortEnough}
	case !utf8.ValidString(password) || strings.ContainsFunc(password, unicode.IsControl):
		return &PasswordError{Rule: PlainText}
	}
	return nil
}
