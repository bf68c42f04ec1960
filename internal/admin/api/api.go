// Package api is usher's JSON API, which openapi.yaml describes.
package api

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"log/slog"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// Root is the route at which the API is mounted.
const Root = "/api/v1"

//go:embed openapi.yaml
var description []byte

type api struct {
	*admin.Service
	log *slog.Logger
	// minPasswordLength holds for accounts made in the built-in directory.
	minPasswordLength int
	signOutAll        func(context.Context) error
	ledger            *tokens.Ledger
	passwords         passwordGuard
}

// handler serves a caller whose key has a scope that the route accepts. If it
// returns an error, it has written nothing.
type handler func(w http.ResponseWriter, r *http.Request, key apikey.Key) error

// New returns the routes below [Root]. The function signs everyone out of the console.
func New(service *admin.Service, n *node.Node, signOutAll func(context.Context) error) chi.Router {
	a := &api{
		Service: service, log: n.Log, minPasswordLength: n.Config.SignUp.MinPasswordLength,
		signOutAll: signOutAll, ledger: n.Ledger, passwords: newPasswordGuard(n),
	}
	const read, issue, redeem, all = apikey.Read, apikey.Issue, apikey.Redeem, apikey.Admin
	r := chi.NewRouter()
	r.NotFound(func(w http.ResponseWriter, r *http.Request) {
		a.fail(w, r, &admin.Problem{Status: http.StatusNotFound, Code: "no_route", Message: "no such route: see " + Root + "/openapi.yaml"})
	})
	r.MethodNotAllowed(a.wrongMethod(r))
	r.Get("/openapi.yaml", a.describe)

	r.Get("/invites", a.with(a.listInvites, read, issue))
	r.Post("/invites", a.with(a.createInvites, issue))
	r.Get("/invites/{id}", a.with(a.showInvite, read, issue))
	r.Patch("/invites/{id}", a.with(a.editInvite, issue))
	r.Delete("/invites/{id}", a.with(a.deleteInvite, issue))
	r.Post("/invites/{id}/revoke", a.with(a.changeInvite(a.Revoke), issue))
	r.Post("/invites/{id}/restore", a.with(a.changeInvite(a.Restore), issue))
	r.Post("/invites/{id}/release", a.with(a.releaseHolds, issue))
	r.Post("/invites/{id}/send", a.with(a.sendInvites(false), issue))
	r.Post("/invites/{id}/batch/send", a.with(a.sendInvites(true), issue))
	r.Get("/invites/{id}/batch", a.with(a.showBatch, read, issue))
	r.Get("/invites/{id}/batch.csv", a.with(a.saveBatch, read, issue))
	r.Get("/invites/{id}/qr.png", a.with(a.drawPNG, read, issue))
	r.Get("/invites/{id}/qr.svg", a.with(a.drawSVG, read, issue))
	r.Get("/invites/{id}/cards", a.with(a.printCards, read, issue))

	a.mountRequests(r)

	r.Post("/check", a.with(a.check, redeem))
	r.Post("/hold", a.with(a.hold, redeem))
	r.Post("/release", a.with(a.release, redeem))
	r.Post("/redeem", a.with(a.redeem, redeem))
	r.Post("/passwords/check", a.with(a.checkPassword, redeem))
	r.Get("/redemptions", a.with(a.listRedemptions, read, issue, redeem))
	r.Post("/redemptions", a.with(a.begin, redeem))
	r.Post("/redemptions/{id}/settle", a.with(a.settle, issue, redeem))

	a.mountMembers(r)

	r.Get("/stats/sign_ups", a.with(a.countSignUps, read))
	r.Get("/health", a.with(unfiltered(a.showHealth), read))
	r.Get("/events", a.with(a.listEvents, read))
	r.Get("/webhooks/receivers", a.with(unfiltered(a.listReceivers), read))
	r.Get("/webhooks/deliveries", a.with(a.listDeliveries, read))
	r.Post("/webhooks/deliveries/{id}/retry", a.with(a.retryDelivery, all))

	r.Get("/fasp/servers", a.with(unfiltered(a.listServers), read))
	r.Post("/fasp/servers/{id}/suspend", a.with(a.changeServer(a.Servers.Suspend), all))
	r.Post("/fasp/servers/{id}/resume", a.with(a.changeServer(a.Servers.Resume), all))
	r.Delete("/fasp/servers/{id}", a.with(a.removeServer, all))

	r.Get("/resets", a.with(unfiltered(a.listResets), all))
	r.Post("/resets", a.with(a.createReset, all))
	r.Post("/resets/{id}/revoke", a.with(a.revokeReset, all))

	r.Get("/key", a.with(a.showOwnKey))
	r.Get("/keys", a.with(unfiltered(a.listKeys), all))
	r.Post("/keys", a.with(a.createKey, all))
	r.Patch("/keys/{id}", a.with(a.editKey, all))
	r.Post("/keys/{id}/revoke", a.with(a.revokeKey, all))
	r.Delete("/sessions", a.with(a.endSessions, all))
	return r
}

// with lets serve answer the keys that have one of the scopes.
func (a *api) with(serve handler, anyOf ...apikey.Scope) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		key, err := a.Keys.Authenticate(r.Context(), web.Bearer(r))
		switch {
		case errors.Is(err, apikey.ErrUnknown):
			w.Header().Set("WWW-Authenticate", "Bearer")
			err = &admin.Problem{
				Status: http.StatusUnauthorized, Code: "unauthorized",
				Message: "send a valid API key as Authorization: Bearer KEY (usher admin key create makes one)",
			}
		case err == nil:
			err = admin.Require(key, anyOf...)
		}
		if err == nil && r.Method != http.MethodGet && r.Method != http.MethodHead {
			_, err = parameters(r) // a limit in the query must not turn into the default
		}
		if err == nil {
			err = serve(w, r.WithContext(event.WithActor(r.Context(), key.Actor())), key)
		}
		if err != nil {
			a.fail(w, r, err)
		}
	}
}

func (a *api) fail(w http.ResponseWriter, r *http.Request, err error) {
	problem := admin.Explain(err)
	if problem.Status >= http.StatusInternalServerError && r.Context().Err() == nil {
		a.log.Error("an API request failed", "route", chi.RouteContext(r.Context()).RoutePattern(), "error", err)
	}
	if problem.RetryAfter > 0 {
		web.RetryAfter(w, problem.RetryAfter)
	}
	web.WriteJSON(w, problem.Status, struct {
		Error *admin.Problem `json:"error"`
	}{problem})
}

func (a *api) wrongMethod(routes chi.Routes) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPatch, http.MethodDelete} {
			if routes.Match(chi.NewRouteContext(), method, chi.RouteContext(r.Context()).RoutePath) {
				w.Header().Add("Allow", method)
			}
		}
		a.fail(w, r, &admin.Problem{
			Status: http.StatusMethodNotAllowed, Code: "method_not_allowed", Message: "this route takes the methods in the Allow header",
		})
	}
}

func (a *api) describe(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(bytes.Replace(description, []byte("- url: "+Root), []byte("- url: "+a.Issuing.Links.URL(Root)), 1))
}
