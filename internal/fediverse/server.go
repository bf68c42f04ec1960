// Package fediverse keeps the fediverse servers that have registered with the
// provider. It speaks no protocol, so the console and the API may import it.
package fediverse

import (
	"crypto/ed25519"
	"errors"
	"slices"
	"time"
)

// ErrNotFound means that no such server is registered.
var ErrNotFound = errors.New("no such fediverse server")

// Method names the draft under which a server registered.
type Method string

// The methods.
const (
	Keys Method = "keys" // FASP v0.1
	JWT  Method = "jwt"  // the earlier draft, with OAuth
)

// State says whether a server is being served.
type State string

// The states.
const (
	// Pending lasts until the first signed request, or until the server has sent
	// its client credentials.
	Pending   State = "pending"
	Active    State = "active"
	Suspended State = "suspended"
)

// Server is one registration, in the JSON shape of the command line and the API.
// It holds no secret.
type Server struct {
	ID     string `json:"id"`
	Domain string `json:"domain"`
	State  State  `json:"state"`
	Method Method `json:"method"`
	// Fingerprint is of usher's key for this server, and empty under [JWT].
	Fingerprint string `json:"fingerprint"`
	// Capabilities lists the active ones in order, and is never nil.
	Capabilities []string `json:"capabilities"`
	// BaseURL is empty under [JWT] until the server has sent it.
	BaseURL       string     `json:"base_url"`
	CompletionURI string     `json:"completion_uri"`
	Email         string     `json:"email"`
	InviteID      string     `json:"invite_id"`
	CreatedAt     time.Time  `json:"created_at"`
	ConfirmedAt   *time.Time `json:"confirmed_at"`
}

// Has reports whether the server has activated a capability.
func (s Server) Has(capability string) bool { return slices.Contains(s.Capabilities, capability) }

// Peer is a server with what it takes to talk to it.
type Peer struct {
	Server
	// ClientID is what the server calls itself at usher's token endpoint.
	ClientID string
	// ConnectBy is when that client lapses if the server is still pending. Zero is never.
	ConnectBy time.Time
	Secrets   Secrets
}

// Secrets are stored sealed. The JSON names are part of the stored format.
type Secrets struct {
	// Under [Keys]: the server's name for usher, usher's key, and the server's.
	FASPID     string             `json:"fasp_id,omitempty"`
	PrivateKey ed25519.PrivateKey `json:"private_key,omitempty"`
	ServerKey  ed25519.PublicKey  `json:"server_key,omitempty"`
	// Under [JWT]: usher's credentials at the server's token endpoint.
	ClientID     string `json:"client_id,omitempty"`
	ClientSecret string `json:"client_secret,omitempty"`
}
