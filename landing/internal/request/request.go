// Package request serves the pages on which a visitor asks for an invite, and
// confirms the e-mail address.
package request

import (
	"embed"
	"errors"
	"net/http"
	"net/netip"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/page"
)

const (
	sentRoute = approval.FormRoute + "/sent"
	// A visitor's network may ask visitorBurst times at once, then once per visitorInterval.
	visitorBurst    = 10
	visitorInterval = 10 * time.Minute
)

//go:embed templates static
var files embed.FS

type handlers struct {
	*node.Server
	pages    *page.Set
	visitors *ratelimit.Limiter[netip.Addr]
}

// Mount adds the pages, if requests are on.
func Mount(s *node.Server) {
	if s.Requests == nil {
		return
	}
	h := &handlers{s, s.Site.Set(page.Bundle{Files: files}), node.Limiter[netip.Addr](s.Node, visitorBurst, visitorInterval)}
	router := s.Routes.With(s.Site.Guard)
	for _, end := range []string{"", "/"} {
		router.Get(approval.FormRoute+end, h.serveForm)
		router.Post(approval.FormRoute+end, h.ask)
	}
	router.Get(sentRoute, h.serveSent)
	router.Get(approval.ConfirmRoute+"{secret}", h.serveLink)
	router.Post(approval.ConfirmRoute+"{secret}", h.serveLink)
}

type formView struct {
	approval.Form
	Faults approval.Faults
	// Limited means that the form was in order, and has to be sent again later.
	Limited            bool
	MaxName, MaxReason int
}

func (h *handlers) showForm(w http.ResponseWriter, r *http.Request, status int, view formView) {
	view.MaxName, view.MaxReason = approval.MaxName, approval.MaxReason
	h.pages.Render(w, r, status, "form", view)
}

func (h *handlers) serveForm(w http.ResponseWriter, r *http.Request) {
	h.showForm(w, r, http.StatusOK, formView{})
}

func (h *handlers) ask(w http.ResponseWriter, r *http.Request) {
	if !h.Site.ParseForm(w, r) {
		return
	}
	form, faults := approval.Form{
		Name: r.PostForm.Get("name"), Email: r.PostForm.Get("email"), Reason: r.PostForm.Get("reason"), Language: h.pages.Language(r).Code,
	}.Tidy()
	if faults != (approval.Faults{}) {
		h.showForm(w, r, http.StatusBadRequest, formView{Form: form, Faults: faults})
		return
	}
	wait := h.visitors.Take(ratelimit.Network(web.ClientAddr(r)), h.Now())
	if wait == 0 {
		switch err := h.Requests.Ask(r.Context(), form); {
		case err == nil:
			h.Site.Redirect(w, sentRoute)
			return
		case !errors.Is(err, approval.ErrBusy):
			h.Site.Fail(w, r, err)
			return
		}
		wait = time.Hour
	}
	web.RetryAfter(w, wait)
	h.showForm(w, r, http.StatusTooManyRequests, formView{Form: form, Limited: true})
}

func (h *handlers) serveSent(w http.ResponseWriter, r *http.Request) {
	h.pages.Message(w, r, http.StatusOK, h.message(r, "sent", "clock"))
}

// serveLink shows what a link would confirm, and on a POST confirms it.
func (h *handlers) serveLink(w http.ResponseWriter, r *http.Request) {
	secret := chi.URLParam(r, "secret")
	request, err := h.Requests.Open(r.Context(), web.ClientAddr(r), secret)
	if err == nil && r.Method == http.MethodPost {
		if err = h.Requests.Confirm(r.Context(), request.ID); err == nil {
			h.Site.Redirect(w, approval.ConfirmRoute+secret)
			return
		}
	}
	switch {
	case errors.Is(err, approval.ErrNotFound):
		message := h.message(r, "unknown", "search")
		message.Next, message.NextLabel = approval.FormRoute, h.pages.Text(r, "request.title")
		h.pages.Message(w, r, http.StatusNotFound, message)
	case err != nil:
		h.Site.Fail(w, r, err)
	case request.State == approval.Unconfirmed:
		h.pages.Render(w, r, http.StatusOK, "confirm", request)
	case request.State == approval.Repeated:
		h.pages.Message(w, r, http.StatusOK, h.message(r, "repeated", "alert"))
	default: // the link does not tell the decision
		h.pages.Message(w, r, http.StatusOK, h.message(r, "confirmed", "check"))
	}
}

func (h *handlers) message(r *http.Request, id, icon string) page.Message {
	return page.Message{Icon: icon, Title: h.pages.Text(r, "request."+id+"_title"), Text: h.pages.Text(r, "request."+id)}
}
