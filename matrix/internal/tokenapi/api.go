// Package tokenapi serves Synapse's registration-token admin API over the invites
// that open Matrix, so that synadm and similar tools work unchanged.
package tokenapi

import (
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const base = "/_synapse/admin/v1/registration_tokens"

// API is the handlers.
type API struct {
	Ledger *tokens.Ledger
	Admin  *admin.Service
	// Server vouches for its admins. Without it, only API keys are accepted.
	Server *homeserver.Client
	// Refusals limits how often one address makes the homeserver judge a bad token.
	Refusals *ratelimit.Limiter[netip.Addr]
	Log      *slog.Logger
	Now      func() time.Time
}

// handler serves a caller who may do what the key may.
type handler func(http.ResponseWriter, *http.Request, apikey.Key) error

// Mount adds the routes.
func (a *API) Mount(router chi.Router) {
	router.Handle(base, wire.Endpoint(a.Log, wire.Methods{http.MethodGet: a.guard(a.list)}))
	one := func() wire.Methods {
		return wire.Methods{http.MethodGet: a.guard(a.get), http.MethodPut: a.guard(a.update), http.MethodDelete: a.guard(a.delete)}
	}
	router.Handle(base+"/{token}", wire.Endpoint(a.Log, one()))
	creation := one() // a token may be called "new"
	creation[http.MethodPost] = a.guard(a.create)
	router.Handle(base+"/{token:new}", wire.Endpoint(a.Log, creation))
}

func (a *API) guard(next handler) wire.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		key, actor, err := a.authenticate(r)
		switch {
		case errors.Is(err, apikey.ErrUnknown), errors.Is(err, homeserver.ErrUnknownToken):
			return wire.Errorf(http.StatusUnauthorized, "M_UNKNOWN_TOKEN", "This is neither an API key nor an access token.")
		case errors.Is(err, homeserver.ErrNotAdmin):
			return wire.Forbidden("Only a server admin may do this.")
		case err != nil:
			return err
		case admin.Require(key, apikey.Read, apikey.Issue) != nil:
			return wire.Forbidden("The API key needs the read, issue or admin scope.")
		}
		err = next(w, r.WithContext(event.WithActor(r.Context(), actor)), key)
		if field, ok := errors.AsType[*tokens.FieldError](err); ok {
			return wire.InvalidParam("%s: %s.", strings.Replace(field.Field, "expires_at", "expiry_time", 1), field.Reason)
		}
		if scope, ok := errors.AsType[*admin.ScopeError](err); ok {
			return wire.Forbidden("Refused: " + scope.Error() + ".")
		}
		if errors.Is(err, tokens.ErrNotFound) {
			return wire.Errorf(http.StatusNotFound, "M_NOT_FOUND", "There is no such registration token.")
		}
		return err
	}
}

// authenticate asks the homeserver every time, so that a demoted admin is out at once.
func (a *API) authenticate(r *http.Request) (key apikey.Key, actor string, err error) {
	secret := wire.AccessToken(r)
	switch {
	case secret == "":
		return key, "", wire.Errorf(http.StatusUnauthorized, "M_MISSING_TOKEN", "Send an API key or an admin's access token.")
	case strings.HasPrefix(secret, apikey.Prefix) || a.Server == nil:
		key, err = a.Admin.Keys.Authenticate(r.Context(), secret)
		return key, key.Actor(), err
	}
	from := web.ClientAddr(r)
	if wait := a.Refusals.Wait(ratelimit.Network(from), a.Now()); wait > 0 {
		return key, "", wire.Limited(wait)
	}
	actor, err = a.Server.Admin(homeserver.OnBehalfOf(r.Context(), from), secret)
	if err != nil {
		if !errors.Is(err, tokens.ErrUnreachable) {
			a.Refusals.Take(ratelimit.Network(from), a.Now())
		}
		return key, "", err
	}
	return apikey.Key{Scopes: []apikey.Scope{apikey.Admin}}, actor, nil
}

// find returns the invite in the path. One that the key may not see is not found.
func (a *API) find(r *http.Request, key apikey.Key) (tokens.Invite, error) {
	token, _ := url.PathUnescape(chi.URLParam(r, "token")) // a broken escape gives a token that is not found
	invite, err := a.Ledger.GetByToken(r.Context(), token)
	if err == nil {
		invite, err = admin.Visible(key, invite)
	}
	switch {
	case err != nil:
		return invite, err
	case !invite.Opens(tokens.Matrix):
		return tokens.Invite{}, tokens.ErrNotFound
	case (r.Method == http.MethodPut || r.Method == http.MethodDelete) && admin.RequireChange(key, invite) != nil:
		return tokens.Invite{}, wire.Forbidden("The API key may not change this token.")
	}
	return invite, nil
}
