// Package portal is the provider's pages for the admins of fediverse servers:
// the sign-up form, and the private page with the debug log.
package portal

import (
	"embed"
	"errors"
	"html/template"
	"net/http"
	"strings"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

//go:embed templates static
var files embed.FS

const signUpRoute = provider.BaseRoute + "/sign_up"

type portal struct {
	provider *provider.Provider
	site     *page.Site
	pages    *page.Set
	terms    page.Terms
}

// Mount adds the pages to a router that bounds bodies.
func Mount(router chi.Router, service *provider.Provider, site *page.Site, terms page.Terms) {
	p := &portal{provider: service, site: site, terms: terms, pages: site.Set(page.Bundle{
		Files: files, Funcs: template.FuncMap{"provider": service.Info, "described": described},
	})}
	for route, handler := range map[string]http.HandlerFunc{
		provider.BaseRoute: p.showForm, provider.BaseRoute + "/": p.showForm, signUpRoute: p.showForm, provider.SignInRoute: p.showServer,
	} {
		router.Get(route, handler)
		router.Head(route, handler) // or the provider's API would take it
	}
	router.With(site.Guard).Post(signUpRoute, p.signUp)
	router.With(site.Guard).Post(provider.BaseRoute+"/regenerate", p.regenerate)
}

// described reports whether the messages say what a capability does.
func described(id string) bool {
	switch id {
	case "callback", "trends", "account_search", "data_sharing", "follow_recommendation":
		return true
	}
	return false
}

func wantsJSON(r *http.Request) bool {
	accept := strings.ToLower(r.Header.Get("Accept"))
	return strings.Contains(accept, "application/json") && !strings.Contains(accept, "text/html")
}

// problem is a failure as JSON.
type problem struct {
	Error string `json:"error"`
	Code  string `json:"code"`
	Field string `json:"field,omitempty"`
}

// fail answers with an error that no change to the form would mend.
func (p *portal) fail(w http.ResponseWriter, r *http.Request, err error) {
	limit, limited := errors.AsType[*tokens.LimitError](err)
	switch {
	case !wantsJSON(r):
		p.site.Fail(w, r, err)
	case limited:
		web.RetryAfter(w, limit.RetryAfter)
		web.WriteJSON(w, http.StatusTooManyRequests, problem{Error: "too many attempts: wait as Retry-After says", Code: "too_many"})
	case errors.Is(err, tokens.ErrNotFound):
		web.WriteJSON(w, http.StatusNotFound, problem{err.Error(), "invalid_invite", "token"})
	case tokens.Invalid(err):
		web.WriteJSON(w, http.StatusGone, problem{err.Error(), "invalid_invite", "token"})
	default:
		p.provider.Log.Error("answer a FASP form", "error", err)
		w.Header().Set("Retry-After", "10")
		web.WriteJSON(w, http.StatusServiceUnavailable, problem{Error: "the provider's database does not answer: try again shortly", Code: "unavailable"})
	}
}

// parseForm reads a post. If it cannot, it answers the request.
func (p *portal) parseForm(w http.ResponseWriter, r *http.Request) bool {
	if !wantsJSON(r) {
		return p.site.ParseForm(w, r)
	}
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(web.MaxBody)
	}
	if len(r.PostForm) > 0 && (err == nil || errors.Is(err, http.ErrNotMultipart)) {
		return true
	}
	status, text := http.StatusBadRequest, "send the fields as a URL-encoded form, not as JSON"
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		status, text = http.StatusRequestEntityTooLarge, "the form is too large"
	}
	web.WriteJSON(w, status, problem{Error: text, Code: "bad_form"})
	return false
}

func (p *portal) showReceipt(w http.ResponseWriter, r *http.Request, receipt provider.Receipt) {
	if wantsJSON(r) {
		web.WriteJSON(w, http.StatusOK, receipt)
		return
	}
	p.pages.Render(w, r, http.StatusOK, "receipt", receipt)
}
