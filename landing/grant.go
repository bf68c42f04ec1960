package landing

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"

	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// registerRoute stands in for the page of that name in Matrix Authentication
// Service, to which an app sends someone who presses "Create account".
const registerRoute = "/register"

// inApp begins the sign-up of someone who is in an app, and has yet to name an invite.
func (h *handlers) inApp(r *http.Request) *signUp {
	s := &signUp{handlers: h, r: r, inElement: true}
	if login := h.service(tokens.Matrix).Describe().LoginURL; login != "" {
		if s.returnTo = continuation(login, r.URL.Query()); s.returnTo != "" {
			s.r = page.AllowFormTo(r, login)
		}
	}
	return s
}

// continuation returns the login page that goes on with the app's request, or
// nothing if the query names none. Only a known kind and an id are passed on.
func continuation(login string, query url.Values) string {
	kinds := []string{"continue_authorization_grant", "continue_compat_sso_login", "continue_device_code_grant"}
	kind, id := query.Get("kind"), query.Get("id")
	if isID, _ := regexp.MatchString(`^[0-9A-Za-z]{26}$`, id); !isID || !slices.Contains(kinds, kind) {
		return ""
	}
	return login + "?" + url.Values{"kind": {kind}, "id": {id}}.Encode()
}

// returnToLogin sends a finished sign-up there, with the name filled in.
func (s *signUp) returnToLogin(w http.ResponseWriter) {
	made := s.accounts[0]
	page.Private(w)
	w.Header().Set("Location", s.returnTo+"&login_hint="+url.QueryEscape("mxid:"+made.Address(made.name)))
	w.WriteHeader(http.StatusSeeOther)
}
