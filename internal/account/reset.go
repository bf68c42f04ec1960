package account

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/tokens"
)

// Resetter is implemented by a [Service] that can give an account a new password.
type Resetter interface {
	// CheckReset says whether an account may be reset, and changes nothing. It takes
	// a username or a whole address as an admin typed it, also of an account that
	// usher did not make, and gives ErrNoAccount for another service's address.
	// Its errors are ErrNoAccount, ErrProtected, a [*RightError], and any other
	// for a server that cannot tell.
	CheckReset(ctx context.Context, typed string) (Found, error)
	// Reset sets the password of an account that CheckReset has just found, and
	// ends its sessions. It never makes an account. Once the password is set it
	// returns no error, even if the sessions stay. ErrNoAccount, ErrProtected, a
	// [*RightError], a [*PasswordError], a [*WaitError] and [tokens.ErrUnreachable]
	// mean that nothing has changed. After any other error that is not known.
	Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error)
}

// Found is an account that may be reset.
type Found struct {
	// Name is the username as the server stores it, and Address is as in [Description].
	Name, Address string
	// Warning tells the admin what the server could not say of it.
	Warning string
}

// Why an account is not reset.
var (
	ErrNoAccount = errors.New("there is no such account")
	// ErrProtected is wrapped with the reason, as in "%w: it is an admin of the homeserver".
	ErrProtected = errors.New("usher does not reset this account")
)

// RightError means that usher lacks a right on the server.
type RightError struct {
	// Need ends the sentence "usher needs", and tells an admin what to set.
	Need string
}

func (e *RightError) Error() string { return "to reset a password, usher needs " + e.Need }

// CheckDirectory is [Resetter.CheckReset] for the built-in directory, which has no admins.
func CheckDirectory(ctx context.Context, d *tokens.Directory, name string) error {
	return orNoAccount(d.Exists(ctx, name))
}

// ResetDirectory is [Resetter.Reset] for the built-in directory. The sessions are
// those of the applications that check passwords there, which usher cannot end.
func ResetDirectory(ctx context.Context, d *tokens.Directory, name, password string) (sessionsEnded bool, err error) {
	return false, orNoAccount(d.SetPassword(ctx, name, password))
}

func orNoAccount(found bool, err error) error {
	if err == nil && !found {
		return ErrNoAccount
	}
	return err
}
