package matrix

import (
	"context"
	"errors"
	"net/http"
	"net/netip"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// registration is where Matrix clients register.
type registration struct {
	Service  *service
	Sessions *session.Store
	// Terms must be accepted if their URL is set.
	Terms config.Terms
	// RequestURL, if set, is where someone without a valid token can ask for one.
	RequestURL string
	// These limit each address.
	requests, sessions, mails *ratelimit.Limiter[netip.Addr]
	// takeovers limits the passwords that can take over one name's hold on one invite.
	takeovers *ratelimit.Limiter[string]
}

// mount adds /register and what belongs to it.
func (reg *registration) mount(router chi.Router) {
	serve := func(path, method string, handler wire.Handler) {
		router.Handle(path, wire.Endpoint(reg.Service.Log, wire.Methods{method: handler}))
	}
	for _, version := range []string{"r0", "v3", "unstable"} {
		base := "/_matrix/client/" + version + "/register"
		serve(base, http.MethodPost, reg.register)
		serve(base+"/available", http.MethodGet, reg.available)
		serve(base+"/{medium:(?:email|msisdn)}/requestToken", http.MethodPost, reg.requestToken)
	}
	if reg.Service.Server == nil {
		serve("/_matrix/client/versions", http.MethodGet, serveVersions)
	}
}

// serveVersions lets a client get as far as /register without a homeserver.
func serveVersions(w http.ResponseWriter, _ *http.Request) error {
	web.WriteJSON(w, http.StatusOK, map[string][]string{"versions": {"r0.6.1", "v1.1", "v1.2"}})
	return nil
}

// charge counts an event against the client's address.
func (reg *registration) charge(limiter *ratelimit.Limiter[netip.Addr], from netip.Addr) error {
	if wait := limiter.Take(ratelimit.Network(from), reg.Service.Now()); wait > 0 {
		return &tokens.LimitError{RetryAfter: wait}
	}
	return nil
}

// enter charges a request, and returns the context to serve it in.
func (reg *registration) enter(ctx context.Context, from netip.Addr) (context.Context, error) {
	return homeserver.OnBehalfOf(event.WithActor(ctx, "matrix"), from), reg.charge(reg.requests, from)
}

// withSession runs work with sole use of a session, or of a new one if id is
// empty, and stores what work changed.
func (reg *registration) withSession(ctx context.Context, id string, from netip.Addr, work func(*session.Session) error) (err error) {
	s := session.New(reg.Service.Now())
	if id == "" {
		err = reg.charge(reg.sessions, from)
	} else {
		s, err = reg.Sessions.Take(ctx, id)
	}
	if err != nil {
		return err
	}
	s.From = from
	err = work(s)
	if err != nil && !s.Stored() {
		return err // the client does not learn its id
	}
	stored := reg.Sessions.Put(context.WithoutCancel(ctx), s)
	if stored != nil && s.Outcome != nil { // the account is there, and the client must hear so
		reg.Service.Log.Warn("store a finished sign-up session", "error", stored)
		return err
	}
	return errors.Join(err, stored)
}
