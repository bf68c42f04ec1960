// Package console is the admins' web interface. It works without JavaScript.
package console

import (
	"embed"
	"errors"
	"log/slog"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/page"
)

// Root is the route at which the console is mounted.
const Root = "/admin"

//go:embed templates static
var files embed.FS

type console struct {
	*admin.Service
	sessions *Sessions
	site     *page.Site
	pages    *page.Set
	log      *slog.Logger
}

// handler serves a session that has a scope which the route accepts. If it
// returns an error, it has written nothing.
type handler func(w http.ResponseWriter, r *http.Request, who session) error

// New returns the routes below [Root].
func New(service *admin.Service, sessions *Sessions, site *page.Site, log *slog.Logger) chi.Router {
	c := &console{Service: service, sessions: sessions, site: site, log: log}
	c.pages = site.Set(page.Bundle{Files: files, Funcs: c.funcs(), English: true, Wide: true})
	const read, issue, all = apikey.Read, apikey.Issue, apikey.Admin
	r := chi.NewRouter()
	r.Use(site.Guard)
	missing := c.with(func(http.ResponseWriter, *http.Request, session) error {
		return &admin.Problem{Status: http.StatusNotFound, Message: "there is no such page"}
	})
	r.NotFound(missing)
	r.MethodNotAllowed(missing)

	r.Get("/sign-in", c.open(c.askForKey))
	r.Post("/sign-in", c.open(c.signInWithKey))
	r.Get("/sign-in/{link}", c.open(c.confirmLink))
	r.Post("/sign-in/{link}", c.open(c.signInWithLink))
	r.Post("/sign-out", c.with(c.signOut))
	r.Post("/sign-out/everyone", c.with(c.signOutEveryone, all))

	r.Get("/", c.with(c.showOverview, read, issue))
	r.Get("/invites", c.with(c.listInvites, read, issue))
	r.Get("/invites/new", c.with(c.askForInvites, issue))
	r.Post("/invites/new", c.with(c.createInvites, issue))
	r.Get("/invites/upload", c.with(c.askForFile, issue))
	r.Post("/invites/upload", c.answer(c.signedIn(c.upload, issue))) // it reads its large body once it knows the sender
	r.Get("/batches", c.with(c.listBatches, read, issue))
	r.Post("/invites/{id}/batch/extend", c.with(c.extendBatch, issue))
	r.Get("/invites/{id}/batch/revoke", c.with(c.confirmRevokeBatch, issue))
	r.Post("/invites/{id}/batch/revoke", c.with(c.revokeBatch, issue))
	r.Get("/invites/{id}/batch/send", c.with(c.send(true), issue))
	r.Post("/invites/{id}/batch/send", c.with(c.send(true), issue))
	r.Get("/invites/{id}/send", c.with(c.send(false), issue))
	r.Post("/invites/{id}/send", c.with(c.send(false), issue))
	r.Get("/invites/{id}", c.with(c.showInvite, read, issue))
	r.Get("/invites/{id}/batch", c.with(c.showBatch, read, issue))
	r.Get("/invites/{id}/batch.csv", c.with(c.saveBatch, read, issue))
	r.Get("/invites/{id}/cards", c.with(c.printCards, read, issue))
	r.Get("/invites/{id}/qr.png", c.with(c.drawCode, read, issue))
	r.Get("/invites/{id}/edit", c.with(c.askForEdit, issue))
	r.Post("/invites/{id}/edit", c.with(c.editInvite, issue))
	r.Post("/invites/{id}/revoke", c.with(c.changeInvite(c.Revoke, "revoked"), issue))
	r.Post("/invites/{id}/restore", c.with(c.changeInvite(c.Restore, "restored"), issue))
	r.Post("/invites/{id}/release", c.with(c.releaseHolds, issue))
	r.Get("/invites/{id}/delete", c.with(c.confirmDelete, issue))
	r.Post("/invites/{id}/delete", c.with(c.deleteInvite, issue))
	r.Post("/redemptions/{id}/settle", c.with(c.settle, issue))
	c.mountRequests(r)
	c.mountMembers(r)

	r.Get("/resets", c.with(c.listResets, all))
	r.Post("/resets", c.with(c.createReset, all))
	r.Post("/resets/{id}/revoke", c.with(c.revokeReset, all))

	r.Get("/servers", c.with(c.listServers, read))
	r.Post("/servers/{id}/suspend", c.with(c.changeServer(c.Servers.Suspend, "suspended"), all))
	r.Post("/servers/{id}/resume", c.with(c.changeServer(c.Servers.Resume, "resumed"), all))
	r.Get("/servers/{id}/remove", c.with(c.confirmRemove, all))
	r.Post("/servers/{id}/remove", c.with(c.removeServer, all))
	c.mountDiscovery(r)

	r.Get("/audit", c.with(c.listEvents, read))
	r.Get("/webhooks", c.with(c.listDeliveries, read))
	r.Post("/webhooks/{id}/retry", c.with(c.retryDelivery, all))
	r.Get("/keys", c.with(c.listKeys, all))
	r.Post("/keys", c.with(c.createKey, all))
	r.Get("/keys/{id}/edit", c.with(c.askForGrant, all))
	r.Post("/keys/{id}/edit", c.with(c.editKey, all))
	r.Get("/keys/{id}/revoke", c.with(c.confirmRevokeKey, all))
	r.Post("/keys/{id}/revoke", c.with(c.revokeKey, all))
	return r
}

// open lets serve answer anyone.
func (c *console) open(serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return web.LimitBody(web.MaxBody)(c.answer(func(w http.ResponseWriter, r *http.Request) error {
		if !c.site.ParseForm(w, r) {
			return nil
		}
		return serve(w, r)
	})).ServeHTTP
}

func (c *console) answer(serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if err := serve(w, r); err != nil {
			c.fail(w, r, session{}, err)
		}
	}
}

// with lets serve answer the sessions that have one of the scopes, and sends
// whoever has no session to sign in.
func (c *console) with(serve handler, anyOf ...apikey.Scope) http.HandlerFunc {
	return c.open(c.signedIn(serve, anyOf...))
}

func (c *console) signedIn(serve handler, anyOf ...apikey.Scope) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		who, err := c.sessionOf(r)
		if errors.Is(err, errEnded) {
			c.site.Redirect(w, Root+"/sign-in")
			return nil
		} else if err != nil {
			return err
		}
		if err = admin.Require(who.key, anyOf...); err == nil {
			err = serve(w, r.WithContext(event.WithActor(r.Context(), who.actor())), who)
		}
		if err != nil {
			c.fail(w, r, who, err)
		}
		return nil
	}
}

func (c *console) fail(w http.ResponseWriter, r *http.Request, who session, err error) {
	problem := admin.Explain(err)
	title := "That did not work"
	switch problem.Status {
	case http.StatusNotFound:
		title = "Not found"
	case http.StatusForbidden:
		title = "Not allowed"
	case http.StatusServiceUnavailable:
		if web.RetryAfter(w, problem.RetryAfter); r.Context().Err() == nil {
			c.log.Error("a console request failed", "route", chi.RouteContext(r.Context()).RoutePattern(), "error", err)
		}
	}
	c.pages.Render(w, r, problem.Status, "problem", struct {
		frame
		Title, Text string
	}{c.frame(r, who, ""), title, sentence(problem.Message)})
}

// finish sends the browser to a route below Root, which tells what was done.
func (c *console) finish(w http.ResponseWriter, route, done string, err error) error {
	if err == nil {
		c.site.Redirect(w, withQuery(Root+route, "done", done))
	}
	return err
}
