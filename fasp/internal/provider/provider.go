// Package provider is the provider's side of Fediverse Auxiliary Service Providers:
// sign-up by invite under v0.1 and under the earlier OAuth draft, the provider's
// API, and the gateway between registered servers and the upstream.
package provider

import (
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// BaseRoute is the FASP base URL under public_url.
const BaseRoute = "/fasp"

// Provider serves fediverse servers.
type Provider struct {
	*node.Node
	Settings Settings
	Servers  *registry.Registry
	// Builtin must be set before Mount if Settings.Own lists anything.
	Builtin      Builtin
	capabilities []wire.Capability
	// guarded and caller reach the addresses that strangers give.
	guarded  *http.Client
	caller   *wire.Caller
	upstream *http.Client

	// exchanges bounds the sign-ups that are waiting for a server, and so their memory.
	exchanges   chan struct{}
	callLimiter callLimiter

	accessKey, registrationKey []byte
	signUpSecrets              *seal.Key

	calls, callbacks, regenerations *ratelimit.Limiter[string] // by server id
	refusals, failedSignUps         *ratelimit.Limiter[netip.Addr]
}

// New returns a provider. It makes no request.
func New(n *node.Node, settings Settings) *Provider {
	p := &Provider{
		Node: n, Settings: settings, Servers: registry.NewRegistry(n.DB, n.Keyring, n.Now),
		capabilities: append([]wire.Capability{wire.Callback()}, settings.Own...),
		guarded:      netguard.NewClient(settings.AllowPrivateAddresses),
		upstream:     newUpstreamClient(settings.UpstreamTimeout),
		exchanges:    make(chan struct{}, 32),
		accessKey:    n.Keyring.Derive("fasp access tokens"), registrationKey: n.Keyring.Derive("fasp registration tokens"),
		signUpSecrets: n.Keyring.Key("fasp sign-ups"),
	}
	p.caller = wire.NewCaller(p.guarded, n.Now)
	if settings.Upstream != "" {
		p.capabilities = append(p.capabilities, settings.Forwarded...)
	}
	p.callbacks = node.Limiter[string](n, 20, 3*time.Second)
	p.regenerations = node.Limiter[string](n, 20, time.Minute)
	p.refusals = node.Limiter[netip.Addr](n, 100, time.Second)
	p.failedSignUps = node.Limiter[netip.Addr](n, 30, 10*time.Second)
	if rate := settings.CallsPerSecond; rate > 0 {
		p.calls = node.Limiter[string](n, 10*rate, time.Second/time.Duration(rate))
	}
	return p
}

// Mount adds the routes that programs call. They bound their own bodies.
func (p *Provider) Mount(router chi.Router) {
	router.HandleFunc(BaseRoute+"/oauth/token", p.serveToken)
	router.HandleFunc(upstreamRoute, p.serveUpstream)
	router.HandleFunc(upstreamRoute+"/*", p.serveUpstream)
	router.HandleFunc(BaseRoute+"/*", p.serveServer)
}

// Info describes the provider, with the capabilities that it really serves.
func (p *Provider) Info() wire.ProviderInfo {
	return wire.ProviderInfo{
		Name: p.Settings.Name, Capabilities: p.capabilities,
		PrivacyPolicy: append([]wire.PrivacyPolicy{}, p.Settings.Policies...),
		SignInURL:     p.Links.URL(SignInRoute),
		ContactEmail:  p.Settings.ContactEmail, FediverseAccount: p.Settings.FediverseAccount,
	}
}

func (p *Provider) baseURL() string { return p.Links.URL(BaseRoute) }

// route returns a request's path and query as they were sent, without the path
// of public_url.
func (p *Provider) route(r *http.Request) string {
	if r.RequestURI == "" || r.RequestURI[0] != '/' {
		return p.Links.Route(r.URL.RequestURI())
	}
	return p.Links.Route(r.RequestURI)
}

// fault logs a failure of usher's own, which is the database's unless proved otherwise.
func (p *Provider) fault(r *http.Request, err error) wire.Answer {
	if r.Context().Err() == nil {
		p.Log.Error("answer a FASP call", "error", err)
	}
	answer := wire.Problem(http.StatusServiceUnavailable, "the provider's database does not answer: try again shortly")
	answer.Header.Set("Retry-After", "10")
	return answer
}

func tooMany(wait time.Duration) wire.Answer {
	answer := wire.Problem(http.StatusTooManyRequests, "too many calls: wait as Retry-After says")
	answer.Header.Set("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	return answer
}
