package matrix

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/matrix/homeserver"
	"github.com/usher-invites/usher/internal/matrix/session"
	"github.com/usher-invites/usher/internal/matrix/wire"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// Door is where Matrix clients register.
type Door struct {
	Service  *Service
	Sessions *session.Store
	// Terms must be accepted if their URL is set.
	Terms  Terms
	Limits Limits
}

// Limits are the door's rates, per address. The zero value has none.
type Limits struct {
	requests, sessions, mails *ratelimit.Limiter[netip.Addr]
}

// StandardLimits leave room for 200 people behind one router.
func StandardLimits() Limits {
	return Limits{
		requests: ratelimit.New[netip.Addr](3000, 50*time.Millisecond),
		sessions: ratelimit.New[netip.Addr](600, time.Second),
		mails:    ratelimit.New[netip.Addr](30, 20*time.Second),
	}
}

// Mount adds /register and what belongs to it.
func (d *Door) Mount(router chi.Router) {
	serve := func(path, method string, handler wire.Handler) {
		router.Handle(path, wire.Endpoint(d.Service.Log, wire.Methods{method: handler}))
	}
	for _, version := range []string{"r0", "v3", "unstable"} {
		base := "/_matrix/client/" + version + "/register"
		serve(base, http.MethodPost, d.register)
		serve(base+"/available", http.MethodGet, d.available)
		serve(base+"/{medium:(?:email|msisdn)}/requestToken", http.MethodPost, d.requestToken)
	}
	if d.Service.Server == nil {
		serve("/_matrix/client/versions", http.MethodGet, serveVersions)
	}
}

// serveVersions lets a client get as far as /register without a homeserver.
func serveVersions(w http.ResponseWriter, _ *http.Request) error {
	web.WriteJSON(w, http.StatusOK, map[string][]string{"versions": {"r0.6.1", "v1.1", "v1.2"}})
	return nil
}

// charge counts an event against the client's address.
func (d *Door) charge(limiter *ratelimit.Limiter[netip.Addr], from netip.Addr) error {
	if wait := limiter.Take(ratelimit.Network(from), d.Service.Now()); wait > 0 {
		return &tokens.LimitError{RetryAfter: wait}
	}
	return nil
}

// enter charges a request, and returns the context to serve it in.
func (d *Door) enter(ctx context.Context, from netip.Addr) (context.Context, error) {
	return homeserver.OnBehalfOf(event.WithActor(ctx, "matrix"), from), d.charge(d.Limits.requests, from)
}

// withSession runs work with sole use of a session, or of a new one if id is
// empty, and stores what work changed.
func (d *Door) withSession(ctx context.Context, id string, from netip.Addr, work func(*session.Session) error) (err error) {
	s := session.New(d.Service.Now())
	if id == "" {
		err = d.charge(d.Limits.sessions, from)
	} else {
		s, err = d.Sessions.Take(ctx, id)
	}
	if err != nil {
		return err
	}
	s.From = from
	err = work(s)
	if err != nil && !s.Stored() {
		return err // the client does not learn its id
	}
	stored := d.Sessions.Put(context.WithoutCancel(ctx), s)
	if stored != nil && s.Outcome != nil { // the account is there, and the client must hear so
		d.Service.Log.Warn("store a finished sign-up session", "error", stored)
		return err
	}
	return errors.Join(err, stored)
}
