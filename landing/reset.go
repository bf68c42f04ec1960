package landing

import (
	"errors"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// resetView is the page of a reset link: its accounts, and the form while any waits.
type resetView struct {
	reset.Link
	Rows []resetRow
	// Form has only the fields of the password.
	Form *formView
	// Begun means that some account has its new password, and Failed that a try went wrong.
	Begun, Failed bool
	Help          bool
}

type resetRow struct {
	reset.Account
	Label string
	// Note says what became of the account.
	Note   string
	Failed bool
}

func (h *handlers) serveReset(w http.ResponseWriter, r *http.Request) {
	if link, ok := h.activeReset(w, r, h.Resets()); ok {
		h.showReset(w, r, http.StatusOK, reset.Outcome{Link: link}, &formView{})
	}
}

func (h *handlers) serveNewPassword(w http.ResponseWriter, r *http.Request) {
	resets := h.Resets()
	link, ok := h.activeReset(w, r, resets)
	if !ok || !h.Site.ParseForm(w, r) {
		return
	}
	password := r.PostForm.Get("password")
	if password == "" {
		password = h.keptPassword(r, link.ID)
	}
	if weak := resets.CheckPassword(r.Context(), link, password); weak != nil {
		h.showReset(w, r, http.StatusBadRequest, reset.Outcome{Link: link}, &formView{PasswordError: h.passwordAdvice(r, weak)})
		return
	}
	form := &formView{
		Warned:       h.passwordWarning(password, link.Accounts[0].Name),
		KeptPassword: h.keepPassword(password, link.ID),
	}
	if form.PasswordWarning = h.newWarning(r, form.Warned); form.PasswordWarning != "" {
		h.showReset(w, r, http.StatusBadRequest, reset.Outcome{Link: link}, form)
		return
	}
	outcome, err := resets.Use(r.Context(), link.ID, password)
	if err != nil {
		h.refuseReset(w, r, outcome.Link, err)
		return
	}
	status := http.StatusOK
	if len(outcome.Failures) > 0 {
		status = http.StatusServiceUnavailable
	}
	for _, a := range outcome.Accounts {
		if weak, ok := errors.AsType[*account.PasswordError](outcome.Failures[a.Service]); ok {
			status, form = http.StatusBadRequest, &formView{PasswordError: h.passwordAdvice(r, weak)}
		}
	}
	h.showReset(w, r, status, outcome, form)
}

// activeReset returns the request's link if it works, and otherwise answers.
func (h *handlers) activeReset(w http.ResponseWriter, r *http.Request, resets *reset.Service) (reset.Link, bool) {
	link, err := resets.Find(r.Context(), chi.URLParam(r, "token"), web.ClientAddr(r))
	if err == nil && link.State != reset.Active {
		err = reset.ErrEnded
	}
	if err != nil {
		h.refuseReset(w, r, link, err)
	}
	return link, err == nil
}

func (h *handlers) refuseReset(w http.ResponseWriter, r *http.Request, link reset.Link, err error) {
	status, id, message := http.StatusGone, string(link.State), page.Message{Icon: "clock"}
	switch {
	case errors.Is(err, reset.ErrUnknown):
		status, id, message.Icon = http.StatusNotFound, "unknown", "search"
	case errors.Is(err, reset.ErrBusy):
		status, id = http.StatusConflict, "in_use"
		message.Next, message.NextLabel = h.Links.Route(r.URL.EscapedPath()), h.pages.Text(r, "form.retry")
	case !errors.Is(err, reset.ErrEnded):
		h.Site.Fail(w, r, err)
		return
	case link.State == reset.Used:
		message.Icon, message.Help, message.HelpLeads = "check", len(h.Accounts) > 0, true
	case link.State == reset.Revoked:
		message.Icon = "stop"
	}
	message.Title, message.Text = h.pages.Text(r, "reset."+id+"_title"), h.pages.Text(r, "reset."+id)
	h.pages.Message(w, r, status, message)
}

func (h *handlers) showReset(w http.ResponseWriter, r *http.Request, status int, o reset.Outcome, form *formView) {
	view := resetView{Link: o.Link, Begun: len(o.Waiting()) < len(o.Accounts), Failed: len(o.Failures) > 0}
	if form.MinPassword = h.Config.SignUp.MinPasswordLength; o.State == reset.Active {
		view.Form = form
	}
	for _, a := range o.Accounts {
		row := resetRow{Account: a, Label: h.Site.Name(), Failed: o.Failures[a.Service] != nil}
		if service := h.service(a.Service); service != nil {
			row.Label, view.Help = service.Describe().Label, true
		}
		if id := resetNote(a, o.Failures[a.Service]); id != "" {
			row.Note = h.pages.Text(r, id)
		}
		view.Rows = append(view.Rows, row)
	}
	h.pages.Render(w, r, status, "reset", view)
}

// resetNote returns the id of the message about an account, if there is anything to say.
func resetNote(a reset.Account, failure error) string {
	_, lacksRight := errors.AsType[*account.RightError](failure)
	_, mustWait := errors.AsType[*account.WaitError](failure)
	switch {
	case a.SetAt != nil && a.SessionsEnded:
		return "reset.signed_out"
	case a.SetAt != nil:
		return "reset.signed_in"
	case failure == nil:
		return ""
	case errors.Is(failure, tokens.ErrPasswordRefused):
		return "reset.password_refused"
	case lacksRight:
		return "reset.no_right"
	case errors.Is(failure, account.ErrProtected), errors.Is(failure, account.ErrNoAccount):
		return "reset.refused"
	case mustWait, errors.Is(failure, tokens.ErrUnreachable):
		return "reset.unavailable"
	}
	return "reset.unconfirmed"
}
