// Package registry keeps the fediverse servers that have registered with the
// provider.
package registry

import (
	"crypto/ed25519"
	"time"

	"github.com/usher-invites/usher/internal/admin"
)

// Peer is a server with what it takes to talk to it.
type Peer struct {
	admin.Server
	// ClientID is what the server calls itself at usher's token endpoint.
	ClientID string
	// ConnectBy is when that client lapses if the server is still pending. Zero is never.
	ConnectBy time.Time
	Secrets   Secrets
}

// Secrets are stored sealed. The JSON names are part of the stored format.
type Secrets struct {
	// Under [admin.MethodKeys]: the server's name for usher, usher's key, and the server's.
	FASPID     string             `json:"fasp_id,omitempty"`
	PrivateKey ed25519.PrivateKey `json:"private_key,omitempty"`
	ServerKey  ed25519.PublicKey  `json:"server_key,omitempty"`
	// Under [admin.MethodJWT]: usher's credentials at the server's token endpoint.
	ClientID     string `json:"client_id,omitempty"`
	ClientSecret string `json:"client_secret,omitempty"`
}
