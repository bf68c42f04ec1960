// Package provider is the provider's side of Fediverse Auxiliary Service Providers:
// sign-up by invite under v0.1 and under the earlier OAuth draft, the provider's
// API, and the gateway between registered servers and the upstream.
package provider

import (
	"log/slog"
	"math"
	"net/http"
	"net/netip"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/fediverse"
	"github.com/usher-invites/usher/internal/fediwire"
	"github.com/usher-invites/usher/internal/netguard"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// BaseRoute is the FASP base URL under public_url.
const BaseRoute = "/fasp"

// Options is what a provider is made of.
type Options struct {
	// Settings must have a Name.
	Settings config.FASP
	// Limited turns the rate limits on.
	Limited bool
	Links   links.Links
	Ledger  *tokens.Ledger
	Servers *fediverse.Registry
	APIKeys *apikey.Keys
	Keyring *seal.Keyring
	Log     *slog.Logger
	Now     func() time.Time
}

// Provider serves fediverse servers.
type Provider struct {
	Options
	capabilities []fediwire.Capability
	// guarded and caller reach the addresses that strangers give.
	guarded  *http.Client
	caller   *fediwire.Caller
	upstream *http.Client

	// exchanges bounds the sign-ups that are waiting for a server, and so their memory.
	exchanges chan struct{}
	turns     turns

	accessKey, registrationKey []byte
	signUpSecrets              *seal.Key

	calls, callbacks, regenerations *ratelimit.Limiter[string] // by server id
	refusals, failedSignUps         *ratelimit.Limiter[netip.Addr]
}

// New returns a provider. It makes no request.
func New(o Options) *Provider {
	p := &Provider{
		Options:      o,
		capabilities: []fediwire.Capability{fediwire.Callback()},
		guarded:      netguard.NewClient(o.Settings.AllowPrivateAddresses),
		upstream:     newUpstreamClient(o.Settings.UpstreamTimeout),
		exchanges:    make(chan struct{}, 32),
		accessKey:    o.Keyring.Derive("fasp access tokens"), registrationKey: o.Keyring.Derive("fasp registration tokens"),
		signUpSecrets: o.Keyring.Key("fasp sign-ups"),
	}
	p.caller = fediwire.NewCaller(p.guarded, o.Now)
	if o.Settings.Upstream != "" {
		p.capabilities = append(p.capabilities, o.Settings.Forwarded...)
	}
	if o.Limited {
		p.callbacks = ratelimit.New[string](20, 3*time.Second)
		p.regenerations = ratelimit.New[string](20, time.Minute)
		p.refusals = ratelimit.New[netip.Addr](100, time.Second)
		p.failedSignUps = ratelimit.New[netip.Addr](30, 10*time.Second)
		if rate := o.Settings.CallsPerSecond; rate > 0 {
			p.calls = ratelimit.New[string](10*rate, time.Second/time.Duration(rate))
		}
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
func (p *Provider) Info() fediwire.ProviderInfo {
	return fediwire.ProviderInfo{
		Name: p.Settings.Name, Capabilities: p.capabilities,
		PrivacyPolicy: append([]fediwire.PrivacyPolicy{}, p.Settings.Policies...),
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
func (p *Provider) fault(r *http.Request, err error) fediwire.Answer {
	if r.Context().Err() == nil {
		p.Log.Error("answer a FASP call", "error", err)
	}
	answer := fediwire.Problem(http.StatusServiceUnavailable, "the provider's database does not answer: try again shortly")
	answer.Header.Set("Retry-After", "10")
	return answer
}

func tooMany(wait time.Duration) fediwire.Answer {
	answer := fediwire.Problem(http.StatusTooManyRequests, "too many calls: wait as Retry-After says")
	answer.Header.Set("Retry-After", strconv.Itoa(int(math.Ceil(wait.Seconds()))))
	return answer
}
