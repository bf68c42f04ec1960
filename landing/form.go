package landing

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// form is what was typed, and what is wrong with it in the visitor's language.
type form struct {
	username, password string
	accepted           bool

	nameError, passwordError, termsError, servicesError string
	// problem belongs to no field.
	problem     string
	serverFault bool
	retryAfter  time.Duration
}

func (f *form) failed() bool {
	return cmp.Or(f.nameError, f.passwordError, f.termsError, f.servicesError, f.problem) != ""
}

// status returns the status of a form that is shown again, and sets the headers that go with it.
func (f *form) status(w http.ResponseWriter) int {
	switch {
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
	s.form.username = s.typedName()
	s.form.accepted = !slices.Contains([]string{"", "0", "false", "no", "off"}, strings.ToLower(posted.Get("accept_terms")))
	if s.form.password = posted.Get("password"); s.form.password == "" && !s.replacedSpentForm {
		// What does not open is no password, and the form then asks for one.
		sealed, _ := base64.RawURLEncoding.DecodeString(posted.Get("kept_password"))
		kept, _ := s.passwordKey.Open(sealed, posted.Get(ticketField))
		s.form.password = string(kept)
	}
}

// validate checks every field, and that the name is free everywhere, before anything is made.
func (s *signUp) validate() error {
	if len(s.missing()) == 0 {
		s.form.servicesError = s.pages.Text(s.r, "form.choose_one")
	}
	if s.terms.URL != "" && !s.form.accepted && !s.begun() {
		s.form.termsError = s.pages.Text(s.r, "form.terms_missing")
	}
	if err := s.checkName(); err != nil {
		return err
	}
	for _, a := range s.missing() {
		if err := a.service.CheckPassword(s.r.Context(), s.form.password); err != nil {
			return s.explain(a, err)
		}
	}
	return nil
}

// formView is the sign-up form.
type formView struct {
	// Action is empty where the page's own address must be used.
	Action string
	Ticket tokens.Ticket
	// Code asks for the invite, on a page whose address does not name one.
	Code     *codeField
	Username string
	// Preview is the name in the addresses to be, if there is one that can be had.
	Preview string
	// Fixed means that the username cannot change.
	Fixed bool
	// KeptPassword is the typed password, sealed, so that it is never in a page as text.
	KeptPassword string
	MinPassword  int
	Choices      []choice
	// Choose shows the choices as checkboxes.
	Choose   bool
	Terms    page.Terms
	Accepted bool
	// Retry means that the sign-up has its use and lacks an account. Second means
	// that something else on the page is the next step.
	Retry, Second bool

	Problem, NameError, PasswordError, TermsError, ServicesError string
}

// choice is a service as the form offers it, with the text around the name in an address.
type choice struct {
	Service       tokens.Service
	Label         string
	Before, After string
	Wanted        bool
}

// MatrixAndXMPP reports whether the choice is between just these two, which a hint explains.
func (v *formView) MatrixAndXMPP() bool {
	return len(v.Choices) == 2 && !slices.ContainsFunc(v.Choices, func(c choice) bool {
		return c.Service != tokens.Matrix && c.Service != tokens.XMPP
	})
}

// Failed reports whether the form has anything to put right.
func (v *formView) Failed() bool {
	return v != nil && (cmp.Or(v.Problem, v.NameError, v.PasswordError, v.TermsError, v.ServicesError) != "" || v.Code != nil && v.Code.Error != "")
}

// formView returns nil if there is no account to make.
func (s *signUp) formView() *formView {
	f := &s.form
	v := &formView{
		Ticket: s.ticket, Username: cmp.Or(s.invite.Username, f.username), Fixed: s.invite.Username != "",
		MinPassword: s.Config.SignUp.MinPasswordLength, Accepted: f.accepted, Retry: s.begun(),
		Problem: f.problem, NameError: f.nameError, PasswordError: f.passwordError, TermsError: f.termsError, ServicesError: f.servicesError,
	}
	offered := s.missing()
	if !v.Retry {
		offered, v.Terms, v.Choose = s.accounts, s.terms, len(s.accounts) > 1
	}
	if len(offered) == 0 {
		return nil
	}
	for _, a := range offered {
		before, after, _ := strings.Cut(a.Address("\x00"), "\x00")
		v.Choices = append(v.Choices, choice{a.Service, a.Label, before, after, a.wanted})
		if kept := s.keptName(a); kept != "" {
			v.Username, v.Fixed = kept, true
		}
	}
	if f.nameError == "" {
		v.Preview = strings.ToLower(s.bareName(v.Username))
	}
	if !s.inElement {
		v.Action = s.Links.Path(links.InviteRoute(s.invite.Token))
	}
	if f.password != "" && f.passwordError == "" {
		v.KeptPassword = base64.RawURLEncoding.EncodeToString(s.passwordKey.Seal([]byte(f.password), string(s.ticket)))
	}
	return v
}
