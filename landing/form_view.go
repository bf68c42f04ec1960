package landing

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// formView is the sign-up form.
type formView struct {
	// Action is empty where the page's own address must be used.
	Action string
	Ticket tokens.Ticket
	// Code asks for the invite, on a page whose address does not name one.
	Code                  *codeField
	DisplayName, Username string
	// Suggested means that Username is a suggestion, and Free is another name that can be had.
	Suggested bool
	Free      string
	SignIn    *signInLink
	// Preview is the name shown in the future addresses. It is empty after an error in the name.
	Preview string
	// Fixed means that the username cannot change.
	Fixed bool
	// KeptPassword is the typed password, sealed, so that it is never in a page as text.
	KeptPassword string
	MinPassword  int
	// Warned names the warning about the password that has been seen.
	Warned string
	// Email is nil unless a service needs an address.
	Email *emailField
	// NoChat means that no account on offer is for a chat app.
	NoChat  bool
	Choices []choice
	// Choose shows the choices as checkboxes.
	Choose   bool
	Terms    page.Terms
	Accepted bool
	// Retry means that the sign-up has its use and lacks an account. Second means
	// that something else on the page is the next step.
	Retry, Second bool

	Problem, DisplayNameError, NameError, PasswordError, PasswordWarning, TermsError, ServicesError string
	// OnlyWait means that Problem asks for nothing but a later try.
	OnlyWait bool
	failed   bool
}

type emailField struct{ Value, Error string }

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
	return v != nil && (v.failed || v.Code != nil && v.Code.Error != "")
}

// CommonPasswords returns the pattern by which the script warns.
func (*formView) CommonPasswords() string { return commonPasswords }

// Address returns the first of the wanted choices, whose address the form shows.
func (v *formView) Address() choice {
	return v.Choices[max(0, slices.IndexFunc(v.Choices, func(c choice) bool { return c.Wanted }))]
}

// formView returns nil if there is no account to make.
func (s *signUp) formView() *formView {
	f := &s.form
	v := &formView{
		Ticket: s.ticket, Username: cmp.Or(s.invite.Username, f.username), Fixed: s.invite.Username != "",
		MinPassword: s.Config.SignUp.MinPasswordLength, Accepted: f.accepted, Retry: s.begun(),
		Problem: f.problem, OnlyWait: f.retryAfter > 0,
		NameError: f.nameError, PasswordError: f.passwordError, TermsError: f.termsError, ServicesError: f.servicesError,
		DisplayName: f.displayName, DisplayNameError: f.displayNameError, Warned: f.warned, PasswordWarning: f.passwordWarning,
		Free: f.suggestion, SignIn: f.signIn, failed: f.failed(),
	}
	if f.replace {
		v.Username, v.Suggested, v.Free, v.NameError = f.suggestion, true, "", ""
	}
	// The name on an invite for several is that of a family or a group.
	if uses := s.invite.UsesAllowed; s.r.Method != http.MethodPost && !v.Retry && v.DisplayName == "" && uses != nil && *uses == 1 {
		v.DisplayName = fmt.Sprintf("%.*s", maxDisplayName, tidyDisplayName(s.invite.Name))
	}
	offered := s.missing()
	if !v.Retry {
		offered, v.Terms, v.Choose = s.accounts, s.terms, len(s.accounts) > 1
	}
	if len(offered) == 0 {
		return nil
	}
	if v.NoChat = noChat(offered); needEmail(offered) {
		v.Email = &emailField{f.email, f.emailError}
	}
	for _, a := range leadFirst(offered, s.leadService()) {
		before, after, _ := strings.Cut(a.Address("\x00"), "\x00")
		v.Choices = append(v.Choices, choice{a.Service, a.Label, before, after, a.wanted})
		if kept := s.keptName(a); kept != "" {
			v.Username, v.Fixed = kept, true
		}
	}
	if v.NameError == "" {
		v.Preview = strings.ToLower(s.bareName(v.Username))
	}
	if !s.inElement {
		v.Action = s.Links.Path(links.InviteRoute(s.invite.Token))
	}
	if f.password != "" && f.passwordError == "" {
		v.KeptPassword = s.keepPassword(f.password, string(s.ticket))
	}
	return v
}
