// Package session keeps the state of user-interactive sign-ups in the database,
// sealed, so that any node can go on with one.
package session

import (
	"net/netip"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const (
	prefix = "usher"
	// lifetime runs from the start, and once more from when an invite is shown.
	lifetime = 30 * time.Minute
	// repeatWithin is how long a finished session can repeat its answer.
	repeatWithin = 2 * time.Minute
)

// Session is one client's sign-up.
type Session struct {
	ID string
	State
	// From is where its latest request came from.
	From netip.Addr

	expiresAt time.Time
	// lease is the busy_until under which it was taken, or 0 while it is not stored.
	lease int64
}

// State is what is sealed.
type State struct {
	BeganAt time.Time          `json:"began_at,omitzero"`
	Account homeserver.Account `json:"account"`
	// Tried is the name last sent to the homeserver, which may have it by now.
	Tried string `json:"tried,omitempty"`
	// Checked is the name last found free with the rights of an invite.
	Checked string `json:"checked,omitempty"`

	Token  string        `json:"token,omitempty"`
	Ticket tokens.Ticket `json:"ticket,omitempty"`
	// Holder is the [Store.HolderHash] by which a later session may take the ticket over.
	Holder []byte `json:"holder,omitempty"`
	// Unstable means that the client calls the token stage by its MSC3231 name.
	Unstable      bool `json:"unstable,omitempty"`
	TermsAccepted bool `json:"terms_accepted,omitempty"`
	// Upstream is the homeserver's own session, behind the relay.
	Upstream wire.Challenge `json:"upstream,omitzero"`

	Outcome *Outcome `json:"outcome,omitempty"`
}

// Outcome is all that a finished session keeps.
type Outcome struct {
	Login homeserver.Login `json:"login"`
	// Proofs are hashes, of which a repeat of the final request matches one.
	Proofs [][]byte `json:"proofs"`
}

// New returns a session that is not stored yet.
func New(now time.Time) *Session {
	return &Session{ID: prefix + random.Secret(), State: State{BeganAt: now}, expiresAt: now.Add(lifetime)}
}

// Ours tells usher's ids of sessions and mails from the homeserver's.
func Ours(id string) bool { return strings.HasPrefix(id, prefix) }

// Stored reports whether an earlier request began the session.
func (s *Session) Stored() bool { return s.lease != 0 }

// Admit records the invite that the client has shown.
func (s *Session) Admit(token string, ticket tokens.Ticket, now time.Time) {
	s.Token, s.Ticket, s.expiresAt = token, ticket, now.Add(lifetime)
}

// Dismiss forgets an invite that no longer admits, so that another can be shown.
func (s *Session) Dismiss() { s.Token, s.Ticket = "", "" }

// Finish forgets the password and the invite, and lets the session end soon.
func (s *Session) Finish(outcome Outcome, now time.Time) {
	s.State, s.expiresAt = State{Outcome: &outcome}, now.Add(repeatWithin)
}

func (s *Session) invited() bool { return s.Ticket != "" || s.Outcome != nil }
