// Package fediserver is the fediverse server's side of Fediverse Auxiliary Service
// Providers (FASP). It lets fediverse software take on a provider under v0.1,
// which exchanges keys, or under the earlier draft, where the admin pastes a token.
//
// The software mounts a [Server] at its base URL, adds [Server.NodeinfoMetadata]
// to its nodeinfo, and gives its admin a page that lists [Server.Providers] and
// calls [Server.Accept], [Server.AddToken], [Server.Remove], [Server.Enable] and
// [Server.Disable]. Signatures, digests and access tokens are then handled both ways.
package fediserver

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
)

// Config describes the fediverse server.
type Config struct {
	// BaseURL is the public address of the [Server], such as https://example.social/fasp.
	BaseURL string
	// CompletionURL is the page where the admin accepts or declines providers.
	CompletionURL string
	// Capabilities lists those that the software supports. A provider's matches if
	// it has the same id and major version.
	Capabilities []Capability
	// Handler answers the calls of accepted providers, for capabilities that are
	// enabled, and their calls to end a data sharing subscription at any time.
	// It sees paths without the base URL's, such as
	// /debug/v0/callback/responses, and [Caller] names the provider. Its answers are
	// buffered and signed. Nil answers 404.
	Handler http.Handler
	// Store keeps the providers. Nil keeps them in memory.
	Store Store
	// AllowPrivateAddresses lets providers be on plain HTTP, and at private,
	// loopback and link-local addresses. It is for development.
	AllowPrivateAddresses bool
}

// Server is an [http.Handler] for everything under the base URL. It is safe for
// concurrent use.
type Server struct {
	config Config
	base   *url.URL
	caller *wire.Caller
	// changing makes each read, change and write of a record one step.
	changing sync.Mutex
}

// New returns a server. Mount it at the path of the base URL, without stripping that.
func New(config Config) (*Server, error) {
	base, err := wire.ParseBaseURL(config.BaseURL)
	if err != nil {
		return nil, fmt.Errorf("fediserver: BaseURL %w", err)
	}
	if _, err := wire.ParseLink(config.CompletionURL); err != nil {
		return nil, fmt.Errorf("fediserver: CompletionURL %w", err)
	}
	for _, capability := range config.Capabilities {
		if capability.ID == "" || capability.Version == "" {
			return nil, fmt.Errorf("fediserver: the capability %+v needs an ID and a Version", capability)
		}
	}
	if config.Store == nil {
		config.Store = &memory{records: map[string][]byte{}}
	}
	if config.Handler == nil {
		config.Handler = http.NotFoundHandler()
	}
	config.Capabilities = slices.Clone(config.Capabilities)
	return &Server{config: config, base: base, caller: wire.NewCaller(netguard.NewClient(config.AllowPrivateAddresses), time.Now)}, nil
}

// NodeinfoMetadata returns the entries to add to the metadata of the server's nodeinfo.
func (s *Server) NodeinfoMetadata() map[string]string {
	return map[string]string{"faspBaseUrl": s.base.String()}
}

// ErrNotFound means that there is no provider with this id.
var ErrNotFound = errors.New("no such provider")

// Provider is one that has asked to be registered, or that the admin has added.
type Provider struct {
	ID      string
	Name    string
	BaseURL string
	// Fingerprint is of the provider's key. Anyone can ask under any name, so the
	// admin must compare it with the provider's page. A provider added by token has none.
	Fingerprint string
	Accepted    bool
	// Enabled lists the capabilities in use.
	Enabled   []Capability
	CreatedAt time.Time
}

// Info is what a provider says of itself.
type Info struct {
	Name string
	// Capabilities holds those that both sides support.
	Capabilities []Capability
	// PrivacyPolicies maps a language to a URL.
	PrivacyPolicies  map[string]string
	SignInURL        string
	ContactEmail     string
	FediverseAccount string
}

// Capability is something that a provider can do, such as "trends" in version "0.1".
type Capability struct {
	ID      string
	Version string
}
