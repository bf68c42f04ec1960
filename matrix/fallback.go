package matrix

import (
	"bytes"
	"context"
	"embed"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

//go:embed templates static
var pageFiles embed.FS

// fallback serves the pages on which a client that does not know a stage lets its
// user complete it ("Fallback" in the Client-Server API).
type fallback struct {
	*registration
	site  *page.Site
	pages *page.Set
	// others takes the homeserver's own sessions, such as one that deletes a device.
	others http.Handler
	// termsNamed is false while the terms have their default name, which is translated.
	termsNamed bool
}

// stageView is the data of the token and terms pages.
type stageView struct {
	Session  string
	Policies []wire.Policy
	// Refused means that the form was sent, and did not complete the stage.
	Refused bool
	// HeldFor is in how many minutes the invite may come free, if that was the reason.
	HeldFor int
}

// mountFallback adds the fallback pages. Sessions that are not usher's go to others.
func (reg *registration) mountFallback(router chi.Router, site *page.Site, others http.Handler, termsNamed bool) {
	f := &fallback{reg, site, site.Set(page.Bundle{Files: pageFiles}), others, termsNamed}
	for _, version := range []string{"r0", "v3", "unstable"} {
		path := "/_matrix/client/" + version + "/auth/{stage}/fallback/web"
		router.Get(path, f.ServeHTTP)
		router.Post(path, f.ServeHTTP)
	}
}

func (f *fallback) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// The session may be in the form, which must also survive for others.
	var body bytes.Buffer
	original := r.Body
	r.Body = io.NopCloser(io.TeeReader(original, &body))
	if !f.site.ParseForm(w, r) {
		return
	}
	r.Body = io.NopCloser(io.MultiReader(&body, original))
	id, stage := r.FormValue("session"), chi.URLParam(r, "stage")
	if !session.Ours(id) && !wire.IsTokenStage(stage) {
		f.others.ServeHTTP(w, r)
		return
	}
	wire.AllowAnyOrigin(w.Header())
	switch err := f.serveStage(w, r, id, stage); {
	case errors.Is(err, session.ErrUnknown):
		f.say(w, r, http.StatusBadRequest, "clock", "ended")
	case err != nil:
		f.site.Fail(w, r, err)
	}
}

func (f *fallback) say(w http.ResponseWriter, r *http.Request, status int, icon, id string) {
	f.pages.Message(w, r, status, page.Message{
		Icon: icon, Title: f.pages.Text(r, "fallback."+id+"_title"), Text: f.pages.Text(r, "fallback.start_again"),
	})
}

func (f *fallback) serveStage(w http.ResponseWriter, r *http.Request, id, stage string) error {
	ctx, err := f.enter(r.Context(), web.ClientAddr(r))
	if err != nil {
		return err
	}
	s, err := f.Sessions.Get(ctx, id)
	if err != nil {
		return err
	}
	view := stageView{Session: id}
	switch {
	case s.Outcome != nil:
		return session.ErrUnknown
	case wire.IsTokenStage(stage):
		return f.serveForm(ctx, w, r, "token", view, func(s *session.Session) error {
			token, _ := links.Presented(r.PostFormValue("token"))
			if err := f.admit(ctx, s, tokens.Claim{Token: token, Typed: true}); err != nil {
				return err
			}
			return f.hold(ctx, s)
		})
	case stage == wire.StageTerms && (f.Terms.URL != "" || s.Upstream.Offers(stage)):
		view.Policies = f.policies(s, f.pages.Language(r).Code)
		for n, policy := range view.Policies {
			if policy.URL == f.Terms.URL && !f.termsNamed {
				view.Policies[n].Name = f.pages.Text(r, "fallback.terms_title")
			}
		}
		return f.serveForm(ctx, w, r, "terms", view, func(s *session.Session) error {
			if r.PostFormValue("accept") == "" {
				return stageError("M_UNAUTHORIZED", "The terms were not accepted.")
			}
			return f.attempt(ctx, s, bareStage(stage))
		})
	case s.Upstream.Offers(stage):
		return f.serveUpstream(ctx, w, r, s, stage)
	}
	f.say(w, r, http.StatusNotFound, "search", "no_stage")
	return nil
}

// serveForm shows a stage's form, and on a POST tries to complete the stage. The
// session id, which only the client has, is what keeps other sites from posting.
func (f *fallback) serveForm(ctx context.Context, w http.ResponseWriter, r *http.Request, name string, view stageView, complete func(*session.Session) error) error {
	if r.Method != http.MethodPost {
		f.pages.Render(w, r, http.StatusOK, name, view)
		return nil
	}
	err := f.withSession(ctx, view.Session, web.ClientAddr(r), func(s *session.Session) error {
		if s.Outcome != nil {
			return session.ErrUnknown
		}
		return complete(s)
	})
	if held, ok := errors.AsType[*heldError](err); ok {
		view.HeldFor = held.minutes()
	}
	if view.Refused = failedStage(err) != nil; view.Refused {
		f.pages.Render(w, r, http.StatusUnauthorized, name, view)
		return nil
	}
	if err == nil {
		f.pages.Render(w, r, http.StatusOK, "done", nil)
	}
	return err
}

// serveUpstream shows the homeserver's page for a stage such as its captcha, with
// the homeserver's session id swapped for usher's in both directions.
func (f *fallback) serveUpstream(ctx context.Context, w http.ResponseWriter, r *http.Request, s *session.Session, stage string) error {
	request := homeserver.Request{
		Method: http.MethodGet, Path: []any{"auth", stage, "fallback", "web"}, Query: url.Values{"session": {s.Upstream.Session}},
	}
	if r.Method == http.MethodPost {
		r.PostForm.Set("session", s.Upstream.Session)
		request.Method, request.ContentType, request.Body = r.Method, "application/x-www-form-urlencoded", []byte(r.PostForm.Encode())
	}
	answer, err := f.Service.Server.Forward(ctx, request)
	if err == nil {
		answer.Body = bytes.ReplaceAll(answer.Body, []byte(s.Upstream.Session), []byte(s.ID))
		answer.Write(w)
	}
	return err
}
