package provider

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/usher-invites/usher/fasp/internal/oauth"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
)

// maxCredential bounds a server's client id and secret, in bytes.
const maxCredential = 1000

// serveToken is the token endpoint of the earlier draft.
func (p *Provider) serveToken(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		notAllowed(http.MethodPost).Write(w, r, nil, p.Now())
		return
	}
	request, invalid := oauth.ReadRequest(w, r)
	if invalid != nil {
		invalid.Write(w)
		return
	}
	peer, err := p.Servers.ByCredentials(r.Context(), request.ClientID, request.Secret)
	switch {
	case errors.Is(err, admin.ErrNoServer):
		p.refuseClient(w, r, "", oauth.InvalidClient())
	case err != nil:
		p.fault(r, err).Write(w, r, nil, p.Now())
	case peer.State == admin.ServerSuspended:
		p.refuseClient(w, r, peer.ID, &oauth.Error{Code: "invalid_client", Description: "the provider has suspended this server"})
	case peer.State == admin.ServerPending && !peer.ConnectBy.IsZero() && !p.Now().Before(peer.ConnectBy):
		p.refuseClient(w, r, peer.ID, &oauth.Error{Code: "invalid_client", Description: "the registration token has expired: regenerate it"})
	default:
		p.grant(w, r, peer, request)
	}
}

func (p *Provider) refuseClient(w http.ResponseWriter, r *http.Request, server string, why *oauth.Error) {
	if limited := p.noteRefusal(r, &refusal{server, errors.New(why.Description)}); limited != nil {
		limited.Write(w, r, nil, p.Now())
		return
	}
	why.Write(w)
}

// grant issues an access token. The draft has no activation call, so taking a
// capability's scope is how a server shows that it uses the capability.
func (p *Provider) grant(w http.ResponseWriter, r *http.Request, peer registry.Peer, request oauth.Request) {
	if wait := p.calls.Take(peer.ID, p.Now()); wait > 0 {
		tooMany(wait).Write(w, r, nil, p.Now())
		return
	}
	offered := []string{wire.SetupScope}
	for _, capability := range p.capabilities {
		offered = append(offered, capability.ID)
	}
	grant, invalid := request.Grant(offered)
	if invalid != nil {
		invalid.Write(w)
		return
	}
	ctx := event.WithActor(r.Context(), actor(peer.Domain))
	for _, capability := range p.capabilities {
		if !grant.Covers(capability.ID) || peer.Has(capability.ID) {
			continue
		}
		if err := p.Servers.ActivateUndecided(ctx, peer.ID, capability.ID); err != nil {
			p.fault(r, err).Write(w, r, nil, p.Now())
			return
		}
	}
	grant.Write(w, p.accessKey, p.Now())
}

// connect serves POST /client_credentials.
func (p *Provider) connect(c *call) (wire.Answer, error) {
	var sent wire.ClientCredentials
	readable := json.Unmarshal(c.body, &sent) == nil
	if !readable || sent.ClientID == "" || sent.ClientSecret == "" || max(len(sent.ClientID), len(sent.ClientSecret)) > maxCredential {
		return wire.Problem(http.StatusUnprocessableEntity,
			"send a JSON object with baseURL, clientId and clientSecret, the last two of at most %d bytes", maxCredential), nil
	}
	// Checking the base URL may fetch nodeinfo from a domain that is only claimed.
	if wait := p.callbacks.Take(c.from.ID, p.Now()); wait > 0 {
		return tooMany(wait), nil
	}
	address, err := ParseAddress(c.from.Domain)
	if err != nil {
		return wire.Answer{}, err
	}
	baseURL, failure := p.checkBaseURL(c.Context(), address, sent.BaseURL)
	if failure != nil {
		return wire.Problem(http.StatusUnprocessableEntity, "baseURL: %s", failure), nil
	}
	secrets := registry.Secrets{ClientID: sent.ClientID, ClientSecret: sent.ClientSecret}
	return wire.Empty(http.StatusCreated), p.Servers.Connect(c.Context(), c.from, baseURL, secrets)
}

// Regenerate gives a server of the earlier draft new credentials, and returns their
// registration token. The old ones end, and so do their access tokens, which name
// the old client.
func (p *Provider) Regenerate(ctx context.Context, peer registry.Peer) (Receipt, error) {
	if wait := p.regenerations.Take(peer.ID, p.Now()); wait > 0 {
		return Receipt{}, &tokens.LimitError{RetryAfter: wait}
	}
	secret := random.Secret()
	peer.ClientID, peer.ConnectBy = p.newClient()
	err := p.Servers.Regenerate(event.WithActor(ctx, actor(peer.Domain)), peer.ID, peer.ClientID, secret, peer.ConnectBy)
	if err != nil {
		return Receipt{}, err
	}
	return p.receipt(peer, secret)
}

func (p *Provider) newClient() (id string, connectBy time.Time) {
	if p.Settings.TokenLifetime > 0 {
		connectBy = p.Now().Add(p.Settings.TokenLifetime).Truncate(time.Second)
	}
	return random.Text(20), connectBy
}
