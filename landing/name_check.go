package landing

import (
	"net/http"

	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// isNameCheck reports whether the script asks about a name as it is typed. It
// posts to the form's own address, which is the one that a proxy surely forwards.
func isNameCheck(r *http.Request) bool { return r.PostForm.Has("check_name") }

// nameVerdict answers the script. Message is empty if nothing can be said yet.
type nameVerdict struct {
	Available bool   `json:"available"`
	Message   string `json:"message"`
	// Suggestion is a free name, and Use the words on the button that takes it.
	Suggestion string `json:"suggestion,omitempty"`
	Use        string `json:"use,omitempty"`
	// Calm means that the suggestion mends the name, so that it is no error yet.
	Calm   bool        `json:"calm,omitempty"`
	SignIn *signInLink `json:"sign_in,omitempty"`
}

// answerNameCheck tells only those who hold a ticket, so that strangers cannot list accounts.
func (s *signUp) answerNameCheck(w http.ResponseWriter) {
	if wait := s.nameChecks.Take(ratelimit.Network(web.ClientAddr(s.r)), s.Now()); wait > 0 {
		web.RetryAfter(w, wait)
		web.WriteJSON(w, http.StatusTooManyRequests, nameVerdict{})
		return
	}
	var err error
	if s.inElement {
		err = s.admit(elementClaim(s.r))
	} else if err = s.resume(s.postedTicket()); err == nil && s.spent() {
		err = s.check(pathClaim(s.r))
	}
	if err == nil {
		s.chooseServices()
		s.readForm()
		err = s.checkName()
	}
	switch {
	case tokens.Invalid(err):
		web.WriteJSON(w, http.StatusForbidden, nameVerdict{})
	case err != nil || s.form.problem != "":
		web.WriteJSON(w, http.StatusServiceUnavailable, nameVerdict{})
	default:
		web.WriteJSON(w, http.StatusOK, s.nameVerdict())
	}
}

func (s *signUp) nameVerdict() nameVerdict {
	f := s.form
	v := nameVerdict{Message: f.nameError, Suggestion: f.suggestion, Calm: f.replace, SignIn: f.signIn}
	if f.suggestion != "" {
		v.Use = s.pages.Text(s.r, "name.use", "Name", f.suggestion)
	}
	switch {
	case f.username == "" && f.replace:
		v.Message = s.pages.Text(s.r, "name.free")
	case f.username == "":
		v.Message = ""
	case f.replace:
		v.Message = s.pages.Text(s.r, "name.hint")
	case f.nameError == "" && len(s.missing()) > 0:
		v.Available, v.Message = true, s.pages.Text(s.r, "name.free")
	}
	return v
}
