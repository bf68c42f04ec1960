package landing

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/web"
)

// form is what was typed, and what is wrong with it in the visitor's language.
type form struct {
	displayName, username, password string
	email, emailError               string
	accepted                        bool

	displayNameError, nameError, passwordError, termsError, servicesError string
	// suggestion is a free username. With replace it takes the place of what was typed.
	suggestion string
	replace    bool
	signIn     *signInLink
	// warned names what is unwise about the password, and passwordWarning says it if it is news.
	warned, passwordWarning string
	// problem belongs to no field.
	problem     string
	serverFault bool
	retryAfter  time.Duration
	// held means that someone else's sign-up holds the last use until retryAfter.
	held bool
}

func (f *form) failed() bool {
	return cmp.Or(f.emailError, f.displayNameError, f.nameError, f.passwordError, f.passwordWarning, f.termsError, f.servicesError, f.problem) != ""
}

// status returns the status of a form that is shown again, and sets the headers that go with it.
func (f *form) status(w http.ResponseWriter) int {
	switch {
	case f.held:
		web.RetryAfter(w, f.retryAfter)
		return http.StatusGone
	case f.retryAfter > 0:
		web.RetryAfter(w, f.retryAfter)
		return http.StatusTooManyRequests
	case f.serverFault:
		return http.StatusServiceUnavailable
	}
	return http.StatusBadRequest
}

func (s *signUp) typedName() string {
	return cmp.Or(strings.TrimSpace(s.r.PostForm.Get("username")), s.invite.Username)
}

func (s *signUp) readForm() {
	posted := s.r.PostForm
	s.form.username, s.form.displayName = s.typedName(), tidyDisplayName(posted.Get("display_name"))
	s.form.email = strings.TrimSpace(posted.Get("email"))
	s.form.accepted = !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(posted.Get("accept_terms")))
	s.form.password = s.postedPassword()
}

// postedPassword returns the typed password, or else the one that the form kept.
func (s *signUp) postedPassword() string {
	posted := s.r.PostForm
	if typed := posted.Get("password"); typed != "" || s.replacedSpentForm {
		return typed
	}
	return s.keptPassword(s.r, posted.Get(ticketField))
}

// validate checks every field, and that the name is free everywhere, before anything is made.
func (s *signUp) validate() error {
	if len(s.missing()) == 0 {
		s.form.servicesError = s.pages.Text(s.r, "form.choose_one")
	}
	if s.terms.URL != "" && !s.form.accepted && !s.begun() {
		s.form.termsError = s.pages.Text(s.r, "form.terms_missing")
	}
	if utf8.RuneCountInString(s.form.displayName) > maxDisplayName {
		s.form.displayNameError = s.pages.Text(s.r, "name.long", "Count", maxDisplayName)
	}
	s.checkEmail()
	if err := s.checkName(); err != nil {
		return err
	}
	for _, a := range s.missing() {
		if err := a.service.CheckPassword(s.r.Context(), s.form.password); err != nil {
			return s.explain(a, err)
		}
	}
	s.warnAboutPassword()
	return nil
}
