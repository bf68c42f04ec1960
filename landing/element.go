package landing

import (
	"errors"
	"net/http"

	"github.com/usher-invites/usher/tokens"
)

// elementRoute is what classic Element opens in a web view when a homeserver asks
// for a stage that the app cannot do, such as a token. landing.js calls it back.
const elementRoute = "/_matrix/static/client/register"

// elementView is the form for someone who is in the app, and has yet to name an invite.
type elementView struct {
	// Form is nil if only another app can sign up here. Apps then lists those.
	Form    *formView
	Apps    appOffer
	Builtin bool
	// LoginURL is where the person goes next, with or without a new account.
	LoginURL string
}

func elementClaim(r *http.Request) tokens.Claim {
	claim := typedClaim(r, typedCode(r))
	claim.Service = tokens.Matrix
	return claim
}

func (h *handlers) serveElementForm(w http.ResponseWriter, r *http.Request) {
	s := h.inApp(r)
	s.offerMatrix()
	s.showElementForm(w, http.StatusOK, codeField{})
}

func (h *handlers) serveElementSignUp(w http.ResponseWriter, r *http.Request) {
	if !h.Site.ParseForm(w, r) {
		return
	}
	s := h.inApp(r)
	if isNameCheck(r) {
		s.answerNameCheck(w)
		return
	}
	code := codeField{Value: typedCode(r)}
	err := s.signUp(elementClaim(r))
	if err == nil {
		code.Value = s.invite.Token
	}
	switch status, refusal := codeRefusal(w, err); {
	case s.begun() && s.returnTo != "" && len(s.missing()) == 0:
		s.returnToLogin(w)
	case s.begun():
		s.showResult(w, err)
	case err == nil:
		s.showElementForm(w, s.form.status(w), code)
	case refusal != "": // a web view has no address bar, so the form must stay
		s.offerMatrix()
		s.readForm()
		if code.Value == "" && errors.Is(err, tokens.ErrNotFound) {
			status, refusal = http.StatusBadRequest, "code.missing"
		}
		code.Error = h.pages.Text(r, refusal)
		s.showElementForm(w, status, code)
	default:
		h.Site.Fail(w, r, err)
	}
}

// offerMatrix sets the form up for no invite in particular.
func (s *signUp) offerMatrix() {
	s.ticket, s.progress, s.accounts = "", tokens.Progress{}, nil
	s.invite = tokens.Invite{Draft: tokens.Draft{Services: []tokens.Service{tokens.Matrix}}}
	s.chooseServices()
}

// codeRefusal returns the status and the message for a code that does not admit,
// and sets the headers that go with them.
func codeRefusal(w http.ResponseWriter, err error) (status int, id string) {
	switch {
	case guessedTooOften(w, err):
		return http.StatusTooManyRequests, "page.too_many"
	case errors.Is(err, tokens.ErrNotFound):
		return http.StatusNotFound, "code.unknown"
	case errors.Is(err, tokens.ErrExpired):
		return http.StatusGone, "page.expired_title"
	case errors.Is(err, tokens.ErrUsedUp):
		return http.StatusGone, "page.used_up_title"
	case errors.Is(err, tokens.ErrRevoked):
		return http.StatusGone, "page.revoked_title"
	case errors.Is(err, tokens.ErrWrongService):
		return http.StatusGone, "page.wrong_service_title"
	}
	return 0, ""
}

func (s *signUp) showElementForm(w http.ResponseWriter, status int, code codeField) {
	v := elementView{Form: s.formView(), Builtin: s.service(tokens.Matrix).Describe().Builtin, LoginURL: s.returnTo}
	if v.Form != nil {
		v.Form.Code = &code
	} else {
		v.Apps = s.suggestApps(appListKey{service: tokens.Matrix, takingInvites: true}, "")
	}
	s.pages.Render(w, s.r, status, "element", v)
}
