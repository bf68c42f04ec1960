package provider

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/web"
)

const (
	upstreamRoute = BaseRoute + "/gateway"
	// serversRoute lists the servers for the upstream. Under it, /{id} is one server,
	// and /{id}/PATH calls that server.
	serversRoute = upstreamRoute + "/servers"
)

// serveUpstream answers the upstream's own requests.
func (p *Provider) serveUpstream(w http.ResponseWriter, r *http.Request) {
	key, err := p.APIKeys.Authenticate(r.Context(), web.Bearer(r))
	var answer wire.Answer
	switch {
	case errors.Is(err, apikey.ErrUnknown):
		w.Header().Set("WWW-Authenticate", "Bearer")
		answer = own("unauthorized", wire.Problem(http.StatusUnauthorized, "send an API key as Authorization: Bearer KEY"))
	case err != nil:
		answer = own("unavailable", p.fault(r, err))
	case !key.Can(apikey.FASP):
		answer = own("unauthorized", wire.Problem(http.StatusForbidden, "the API key needs the fasp scope"))
	default:
		answer = p.answerUpstream(w, r)
	}
	// A server's answer is a stranger's text on usher's origin.
	w.Header().Set("Content-Security-Policy", "sandbox")
	answer.Write(w, r, nil, p.Now())
}

// own marks a refusal as usher's, so that the upstream does not take it for the server's.
func own(code string, answer wire.Answer) wire.Answer {
	answer.Header.Set("Usher-Error", code)
	return answer
}

func (p *Provider) answerUpstream(w http.ResponseWriter, r *http.Request) wire.Answer {
	rest, known := strings.CutPrefix(p.route(r), serversRoute)
	if !known {
		return own("bad_request", wire.Problem(http.StatusNotFound, "the gateway's routes are under %s", p.Links.URL(serversRoute)))
	}
	rest = strings.TrimPrefix(rest, "/")
	id := rest[:strings.IndexAny(rest+"?", "/?")]
	path := rest[len(id):]
	isCall := strings.HasPrefix(path, "/")
	if !isCall && r.Method != http.MethodGet && r.Method != http.MethodHead {
		return own("bad_request", notAllowed(http.MethodGet))
	}
	if id == "" && !isCall {
		return p.listServers(r)
	}
	peer, err := p.Servers.Peer(r.Context(), id)
	switch {
	case errors.Is(err, admin.ErrNoServer):
		return own("unknown_server", wire.Problem(http.StatusNotFound, "no server has this id: give one that GET %s lists", p.Links.URL(serversRoute)))
	case err != nil:
		return own("unavailable", p.fault(r, err))
	case !isCall:
		return wire.JSON(http.StatusOK, peer.Server)
	}
	body, unread := wire.ReadBody(w, r)
	if unread != nil {
		return own("bad_request", *unread)
	}
	return p.callForUpstream(r.Context(), peer, wire.Call{Method: r.Method, Path: path, Body: body})
}

// listServers with ?capability= keeps those that can be called for it.
func (p *Provider) listServers(r *http.Request) wire.Answer {
	servers, err := p.Servers.List(r.Context())
	if err != nil {
		return own("unavailable", p.fault(r, err))
	}
	if capability := r.URL.Query().Get("capability"); capability != "" {
		servers = slices.DeleteFunc(servers, func(s admin.Server) bool { return s.State != admin.ServerActive || !s.Has(capability) })
	}
	return wire.JSON(http.StatusOK, servers)
}

func (p *Provider) callForUpstream(ctx context.Context, peer registry.Peer, call wire.Call) wire.Answer {
	segments := wire.Segments(call.Path)
	if segments == nil {
		return own("bad_request", unclearPath())
	}
	capability, refused := p.activeCapability(peer.Server, segments)
	switch {
	case peer.ConfirmedAt != nil && wire.IsUnsubscribe(call.Method, segments):
		capability, refused = wire.Capability{ID: wire.DataSharing}, nil
	case peer.State != admin.ServerActive:
		refused = new(wire.Problem(http.StatusForbidden, "the server is %s", peer.State))
	}
	if refused != nil {
		return own("not_active", *refused)
	}
	answer, err := p.CallServer(ctx, peer, capability, call)
	if err == nil {
		return relay(answer, relocation{from: peer.BaseURL, to: p.Links.URL(serversRoute + "/" + peer.ID), path: call.Path})
	}
	p.Log.Warn("a call to a fediverse server failed", "server", peer.ID, "capability", capability.ID, "reason", Describe(err))
	failed := wire.Problem(gatewayStatus(err), "the call to the server failed: %s", Describe(err))
	unverified, answered := errors.AsType[*wire.UnverifiedError](err)
	if !answered {
		return own("unreachable", failed)
	}
	failed.Header.Set("Usher-Unverified-Status", strconv.Itoa(unverified.Status))
	if unverified.RetryAfter != "" {
		failed.Header.Set("Retry-After", unverified.RetryAfter)
	}
	return own("unverified", failed)
}

// CallServer calls a server under its draft, for a capability that it has activated.
func (p *Provider) CallServer(ctx context.Context, to registry.Peer, capability wire.Capability, call wire.Call) (wire.Answer, error) {
	call.BaseURL = to.BaseURL
	if to.Method == admin.MethodKeys {
		return p.caller.Signed(ctx, call, *signer(to), to.Secrets.ServerKey)
	}
	return p.caller.Bearer(ctx, call, wire.Client{
		ID: to.Secrets.ClientID, Secret: to.Secrets.ClientSecret, Scope: wire.ServerScopePrefix + capability.ID,
	})
}
