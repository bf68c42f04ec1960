package landing

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

func (h *handlers) serveSignUp(w http.ResponseWriter, r *http.Request) {
	if !h.Site.ParseForm(w, r) {
		return
	}
	s := h.newSignUp(r)
	if isNameCheck(r) {
		s.answerNameCheck(w)
		return
	}
	err := s.signUp(pathClaim(r))
	switch {
	case s.begun() && fromBrowser(r):
		s.redirectToResult(w)
	case s.begun():
		s.showResult(w, err)
	case err != nil:
		s.fail(w, err)
	default:
		s.showInvite(w, s.form.status(w))
	}
}

// submit checks the form, and then makes the accounts. What the person can mend
// or try again is left in s.form. An error ends the sign-up.
func (s *signUp) submit() error {
	s.chooseServices()
	s.readForm()
	switch {
	case s.begun() && len(s.missing()) == 0: // a reload
		return nil
	case len(s.accounts) == 0 && !s.needsClient:
		return tokens.ErrWrongService
	case len(s.accounts) == 0:
		return nil
	}
	if wait := s.submissions.Take(ratelimit.Network(web.ClientAddr(s.r)), s.Now()); wait > 0 {
		s.form.problem, s.form.retryAfter = s.pages.Text(s.r, "page.too_many"), wait
		return nil
	}
	if err := s.validate(); err != nil || s.form.failed() || s.spentByAnother() {
		return err
	}
	err := s.makeAccounts()
	if err := s.refresh(); err != nil { // the accounts that were made must still be shown
		s.Log.Warn("read a sign-up's progress", "invite", s.invite.ID, "error", err)
	}
	return err
}

// makeAccounts stops at a failure only while no use is taken, so that trying
// again starts from a clean slate. After that it makes all it can.
func (s *signUp) makeAccounts() error {
	// Someone who hangs up between two accounts still gets both.
	ctx := event.WithActor(context.WithoutCancel(s.r.Context()), "web")
	var chosen []tokens.Service
	for _, a := range s.accounts {
		if a.wanted {
			chosen = append(chosen, a.Service)
		}
	}
	for _, a := range s.missing() {
		result, err := a.service.SignUp(ctx, account.Request{
			Ticket: s.ticket.Choosing(chosen...), Invite: s.invite, Name: a.name, Password: s.form.password,
			DisplayName: s.form.displayName, Email: s.form.email, From: web.ClientAddr(s.r), SignIn: s.inElement && a.LoginURL == "",
		})
		if result.Redemption.Name != "" {
			a.name = result.Redemption.Name
		}
		if err != nil && s.refresh() == nil && s.spentByAnother() {
			return nil // her other accounts must not get this form's password
		}
		if err == nil || errors.Is(err, tokens.ErrAlreadyRedeemed) {
			a.made, a.pending, a.accessToken = true, false, result.AccessToken
			continue
		}
		if err := s.explain(a, err); err != nil || !s.begun() {
			return err
		}
	}
	return nil
}

// explain puts a service's refusal where the person will see it. It returns the
// errors for which there is nothing to mend or retry.
func (s *signUp) explain(a *newAccount, err error) error {
	about := []any{"Service", a.Label, "Address", a.Address(a.name)}
	if weak, ok := errors.AsType[*account.PasswordError](err); ok {
		s.form.passwordError = s.passwordAdvice(s.r, weak)
		a.pending = a.pending || errors.Is(err, tokens.ErrOutcomeUnknown) // it waits for another password
		return nil
	}
	if limit, ok := errors.AsType[*account.WaitError](err); ok {
		s.form.retryAfter = max(time.Second, limit.RetryAfter)
		s.form.problem = s.pages.Text(s.r, "problem.wait", "Service", a.Label, "Wait", s.inWords(s.form.retryAfter))
		return nil
	}
	if wait := s.heldFor(err); wait > 0 {
		s.form.problem, s.form.retryAfter, s.form.held = s.pages.Text(s.r, "invite.held", "Wait", s.inWords(wait)), wait, true
		return nil
	}
	switch {
	case tokens.Invalid(err):
		return err
	case errors.Is(err, account.ErrEmailRefused):
		s.form.emailError = s.pages.Text(s.r, "email.refused")
	case errors.Is(err, account.ErrBadName):
		s.form.nameError = s.pages.Text(s.r, "name.bad")
	case errors.Is(err, tokens.ErrNameTaken):
		s.form.nameError = s.pages.Text(s.r, "name.taken", about...)
		s.offerSignIn(a, a.name)
		s.suggestName(a.name)
	case errors.Is(err, tokens.ErrNameFixed):
		s.form.nameError = s.pages.Text(s.r, "name.fixed", "Name", cmp.Or(s.invite.Username, s.keptName(a)))
	case errors.Is(err, account.ErrNeedsClient) && a.Service == tokens.Matrix:
		s.needsClient, s.form.problem = true, s.pages.Text(s.r, "problem.needs_client")
		s.accounts = slices.DeleteFunc(s.accounts, func(other *newAccount) bool { return other == a })
	default:
		s.Log.Warn("a web sign-up did not go through", "invite", s.invite.ID, "service", a.Service, "error", err)
		id := "problem.unavailable"
		if errors.Is(err, tokens.ErrOutcomeUnknown) || errors.Is(err, tokens.ErrInProgress) {
			id, a.pending = "problem.unknown", true
		} else if errors.Is(err, tokens.ErrRefused) {
			id = "problem.refused"
		}
		s.form.problem, s.form.serverFault = s.pages.Text(s.r, id, about...), true
	}
	return nil
}
