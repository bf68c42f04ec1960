package provider

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/event"
)

// serveServer answers every call of a registered server. Once the caller is
// known each answer is signed, refusals too, since Mastodon reads no other.
func (p *Provider) serveServer(w http.ResponseWriter, r *http.Request) {
	c := &call{Request: r, path: strings.TrimPrefix(p.route(r), BaseRoute)}
	c.segments = wire.Segments(c.path)
	defer func() {
		if c.endTurn != nil {
			c.endTurn()
		}
	}()
	answer, err := p.admit(w, c)
	refused, isRefusal := errors.AsType[*refusal](err)
	switch {
	case isRefusal:
		answer = p.unauthorized(r, refused)
	case errors.Is(err, admin.ErrNoServer):
		answer = p.unauthorized(r, &refusal{c.from.ID, errors.New("the server was removed or regenerated during its call")})
	case err != nil:
		answer = p.fault(r, err)
	}
	if c.from.ID != "" && !isRefusal && c.isAnnouncement() {
		answer = p.dropAnnouncement(c, answer)
	}
	answer.Write(w, r, signer(c.from), p.Now())
}

func (p *Provider) admit(w http.ResponseWriter, c *call) (_ wire.Answer, err error) {
	if err := p.authenticate(c); err != nil {
		return wire.Answer{}, err
	}
	// Mastodon makes a call for each event. Those that usher queues have the queue's limit instead.
	if !c.isAnnouncement() || !p.isBuiltin(wire.DataSharing) {
		if wait := p.calls.Take(c.from.ID, p.Now()); wait > 0 {
			return tooMany(wait), nil
		}
	}
	// Mastodon tells of its admin's choices once, so they are noted even then.
	if c.from.State == admin.ServerSuspended && !c.isActivation() {
		return suspended(), nil
	}
	if c.endTurn = p.callLimiter.take(c.Context(), c.from.ID); c.endTurn == nil {
		return tooMany(maxTurnWait), nil
	}
	var unread *wire.Answer
	if c.body, unread = wire.ReadBody(w, c.Request); unread != nil {
		return *unread, nil
	}
	c.Request = c.WithContext(event.WithActor(c.Context(), actor(c.from.Domain)))
	if c.from.Method == admin.MethodKeys {
		if err := httpsig.CheckDigest(c.Header, c.body); err != nil {
			return wire.Answer{}, &refusal{c.from.ID, err}
		}
		// A server tells of its admin's approval in no other way.
		if c.from.State == admin.ServerPending {
			if err := p.Servers.Confirm(c.Context(), c.from.ID); err != nil {
				return wire.Answer{}, err
			}
			p.Log.Info("a fediverse server accepted the provider", "server", c.from.ID)
		}
	}
	return p.dispatch(c)
}

func actor(domain string) string { return "fasp:" + domain }

func suspended() wire.Answer {
	return wire.Problem(http.StatusForbidden, "the provider has suspended this server: ask its operator")
}

func (p *Provider) dispatch(c *call) (wire.Answer, error) {
	isJWT := c.from.Method == admin.MethodJWT
	switch {
	case c.segments == nil:
		return unclearPath(), nil
	case isJWT && c.is("client_credentials"):
		return setUp(c, p.connect, http.MethodPost)
	case isJWT && c.from.State == admin.ServerPending:
		return wire.Problem(http.StatusFailedDependency, "send this server's credentials first, with POST /client_credentials"), nil
	case c.is("provider_info"):
		return setUp(c, p.providerInfo, http.MethodGet, http.MethodHead)
	case c.isActivation():
		return setUp(c, p.activation, http.MethodPost, http.MethodDelete)
	}
	capability, refused := p.activeCapability(c.from.Server, c.segments)
	switch {
	case refused != nil:
		return *refused, nil
	case !c.may(capability.ID):
		return lacksScope(capability.ID), nil
	case p.isBuiltin(capability.ID):
		return p.serveBuiltin(c)
	case capability != wire.Callback():
		return p.forward(c, capability), nil
	case !c.is("debug", "v0", "callback", "logs"):
		return noSuchPath(), nil
	case c.Method != http.MethodPost:
		return notAllowed(http.MethodPost), nil
	}
	return p.callback(c)
}

func (c *call) is(segments ...string) bool { return slices.Equal(c.segments, segments) }

func (c *call) isActivation() bool {
	return len(c.segments) == 4 && c.segments[0] == "capabilities" && c.segments[3] == "activation"
}

// setUp runs an endpoint that belongs to no capability.
func setUp(c *call, endpoint func(*call) (wire.Answer, error), methods ...string) (wire.Answer, error) {
	switch {
	case !slices.Contains(methods, c.Method):
		return notAllowed(methods...), nil
	case !c.may(wire.SetupScope):
		return lacksScope(wire.SetupScope), nil
	}
	return endpoint(c)
}

func (p *Provider) providerInfo(*call) (wire.Answer, error) {
	return wire.JSON(http.StatusOK, p.Info()), nil
}

func unclearPath() wire.Answer {
	return wire.Problem(http.StatusBadRequest, "the path has an empty or a dot segment, or hides a separator")
}

func noSuchPath() wire.Answer {
	return wire.Problem(http.StatusNotFound, "no capability of this provider has this path")
}

func notAllowed(methods ...string) wire.Answer {
	answer := wire.Problem(http.StatusMethodNotAllowed, "use %s", strings.Join(methods, " or "))
	answer.Header.Set("Allow", strings.Join(methods, ", "))
	return answer
}

// lacksScope follows RFC 6750 section 3.1.
func lacksScope(scope string) wire.Answer {
	answer := wire.Problem(http.StatusForbidden, "the access token needs the scope %s", scope)
	answer.Header.Set("WWW-Authenticate", `Bearer error="insufficient_scope", scope="`+scope+`"`)
	return answer
}
