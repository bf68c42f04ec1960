package landing

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// helpView is the sign-in steps for anyone.
type helpView struct {
	stepsView
	Builtin bool
}

// helpRoute returns the route of the steps for a service and a name, which may be empty.
func helpRoute(service tokens.Service, name string) string {
	query := url.Values{"service": {string(service)}}
	if name != "" {
		query.Set("name", name)
	}
	return page.HelpRoute + "?" + query.Encode()
}

// serveHelp asks no server about the name, so it does not tell who has an account.
func (h *handlers) serveHelp(w http.ResponseWriter, r *http.Request) {
	if len(h.Accounts) == 0 {
		h.Site.NotFound(w, r)
		return
	}
	s, query := h.newSignUp(r), r.URL.Query()
	var v helpView
	for _, service := range h.Accounts {
		a := &newAccount{Description: service.Describe()}
		if name, err := service.Name(s.bareName(query.Get("name"))); err == nil {
			a.name = name
		}
		s.accounts, v.Builtin = append(s.accounts, a), v.Builtin || a.Builtin
	}
	v.stepsView = s.steps(leadFirst(s.accounts, cmp.Or(tokens.Service(query.Get("service")), s.leadService())), true)
	h.pages.Render(w, r, http.StatusOK, "help", v)
}
