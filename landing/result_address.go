package landing

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

const (
	retryCookie = "usher_retry"
	// maxCookie is what every browser stores, less room for the attributes.
	maxCookie = 3800
)

// retryState is the form for a missing account, on its way to the result's address.
type retryState struct {
	Username, DisplayName, Password   string
	Email, EmailError                 string
	Language                          string
	Problem, NameError, PasswordError string
}

// fromBrowser tells a person from a script, which accepts anything.
func fromBrowser(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// resultRoute is where the result can be reloaded and returned to. The ledger knows
// the chosen services, except those of a sign-up from the first format.
func (s *signUp) resultRoute() string {
	query := url.Values{ticketField: {string(s.ticket)}}
	for _, a := range s.accounts {
		if a.wanted && len(s.progress.Chosen) == 0 {
			query.Add("service", string(a.Service))
		}
	}
	return links.InviteRoute(s.invite.Token) + "?" + query.Encode()
}

// redirectToResult keeps the form of a missing account in a sealed cookie, which
// only this ticket opens and which goes when the browser closes.
func (s *signUp) redirectToResult(w http.ResponseWriter) {
	cookie := &http.Cookie{
		Name: retryCookie, Path: s.Links.Path(links.InviteRoute(s.invite.Token)),
		HttpOnly: true, Secure: s.Links.HTTPS(), SameSite: http.SameSiteLaxMode,
	}
	if f := s.form; len(s.missing()) > 0 {
		state := retryState{f.username, f.displayName, f.password, f.email, f.emailError, s.pages.Language(s.r).Code, f.problem, f.nameError, f.passwordError}
		plain, _ := json.Marshal(state) // strings cannot fail
		cookie.Value = base64.RawURLEncoding.EncodeToString(s.passwordKey.Seal(plain, retryCookie+string(s.ticket)))
	}
	if cookie.Value == "" || len(cookie.Value) > maxCookie {
		cookie.Value, cookie.MaxAge = "", -1
	}
	if _, err := s.r.Cookie(retryCookie); err == nil || cookie.Value != "" {
		http.SetCookie(w, cookie)
	}
	s.Site.Redirect(w, s.resultRoute())
}

// recallForm reads what redirectToResult kept. Without it the form asks for the password again.
func (s *signUp) recallForm() {
	cookie, err := s.r.Cookie(retryCookie)
	if err != nil || len(s.missing()) == 0 {
		return
	}
	sealed, _ := base64.RawURLEncoding.DecodeString(cookie.Value)
	plain, err := s.passwordKey.Open(sealed, retryCookie+string(s.ticket))
	var state retryState
	if err != nil || json.Unmarshal(plain, &state) != nil {
		return
	}
	s.form = form{username: state.Username, displayName: state.DisplayName, password: state.Password, email: state.Email}
	if state.Language == s.pages.Language(s.r).Code {
		s.form.emailError = state.EmailError
		s.form.problem, s.form.nameError, s.form.passwordError = state.Problem, state.NameError, state.PasswordError
	}
}

// serveResult reports false, and answers nothing, if the ticket has made no account.
func (h *handlers) serveResult(w http.ResponseWriter, r *http.Request, ticket tokens.Ticket) bool {
	s := h.newSignUp(r)
	err := s.resume(ticket)
	switch {
	case err != nil && !tokens.Invalid(err):
		h.Site.Fail(w, r, err)
	case len(s.progress.Redemptions) == 0:
		return false
	case err != nil && !errors.Is(err, tokens.ErrRevoked):
		// The invite's page would lead her to a second account.
		h.Site.Redirect(w, page.HelpRoute)
	default:
		s.chooseServices()
		if !s.begun() { // its service has been turned off
			return false
		}
		s.recallForm()
		s.showResult(w, err)
	}
	return true
}
