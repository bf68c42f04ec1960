package account

import (
	"context"
	"fmt"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// Homeserver is implemented by the Matrix service.
type Homeserver interface {
	// ForApps says how apps reach the homeserver. It remembers its answer, and
	// guesses while the homeserver is silent, so every page may call it.
	ForApps(ctx context.Context) AppAccess
	// Rooms returns the rooms that someone with this invite is joined to, in order.
	Rooms(invite tokens.Invite) []Room
}

// AppAccess is what decides which apps can sign in to a homeserver, and their links.
type AppAccess struct {
	// URL is the homeserver's public address, with no slash at its end. It is
	// empty for the built-in directory.
	URL string
	// SlidingSync means that it has the native sliding sync that Element X needs.
	SlidingSync bool
}

// Room is a room or a space.
type Room struct {
	// Address is an alias such as #lobby:example.org, or an id that begins with "!".
	Address string
	// URL is its matrix.to link.
	URL string
}

// WaitError means that the server limits the rate of sign-ups. Nothing is wrong
// with the form, no use is spent, and the same form can be sent again.
type WaitError struct {
	RetryAfter time.Duration
}

func (e *WaitError) Error() string {
	return fmt.Sprintf("the server asks to wait for %s", max(time.Second, e.RetryAfter.Round(time.Second)))
}
