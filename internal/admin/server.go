package admin

import (
	"context"
	"errors"
	"slices"
	"time"
)

// ErrNoServer means that no such server is registered.
var ErrNoServer = errors.New("no such fediverse server")

// Method names the draft under which a server registered.
type Method string

// The methods.
const (
	MethodKeys Method = "keys" // FASP v0.1
	MethodJWT  Method = "jwt"  // the earlier draft, with OAuth
)

// ServerState says whether a server is being served.
type ServerState string

// The states.
const (
	// ServerPending lasts until the first signed request, or until the server has sent
	// its client credentials.
	ServerPending   ServerState = "pending"
	ServerActive    ServerState = "active"
	ServerSuspended ServerState = "suspended"
)

// Server is one registration, in the JSON shape of the command line and the API.
// It holds no secret.
type Server struct {
	ID     string      `json:"id"`
	Domain string      `json:"domain"`
	State  ServerState `json:"state"`
	Method Method      `json:"method"`
	// Fingerprint is of usher's key for this server, and empty under [MethodJWT].
	Fingerprint string `json:"fingerprint"`
	// Capabilities lists the active ones in order, and is never nil.
	Capabilities []string `json:"capabilities"`
	// BaseURL is empty under [MethodJWT] until the server has sent it.
	BaseURL       string     `json:"base_url"`
	CompletionURI string     `json:"completion_uri"`
	Email         string     `json:"email"`
	InviteID      string     `json:"invite_id"`
	CreatedAt     time.Time  `json:"created_at"`
	ConfirmedAt   *time.Time `json:"confirmed_at"`
}

// Has reports whether the server has activated a capability.
func (s Server) Has(capability string) bool { return slices.Contains(s.Capabilities, capability) }

// Servers keeps the fediverse servers that have registered with the FASP. An
// unknown id gives [ErrNoServer].
type Servers interface {
	List(ctx context.Context) ([]Server, error)
	Get(ctx context.Context, id string) (Server, error)
	// Find is Get that also takes a domain, if just one server has it.
	Find(ctx context.Context, idOrDomain string) (Server, error)
	Suspend(ctx context.Context, id string) (Server, error)
	Resume(ctx context.Context, id string) (Server, error)
	Remove(ctx context.Context, id string) error
	// NewLink replaces the private link of the server's admin, and returns it.
	NewLink(ctx context.Context, id string) (string, error)
	// Discovery is nil unless fasp.discovery is on.
	Discovery() Discovery
}

// Inspection is the verdict on a registration token of the earlier FASP draft.
type Inspection struct {
	Valid     bool      `json:"valid"`
	Reason    string    `json:"reason,omitempty"`
	Issuer    string    `json:"iss,omitempty"`
	ClientID  string    `json:"sub,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}
