package portal

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// formView is the sign-up form, perhaps with what was wrong the last time.
type formView struct {
	provider.Form
	Token   string
	Ticket  tokens.Ticket
	Domain  string
	Terms   page.Terms
	Failure *provider.Failure
}

// Route implements [page.Addressed].
func (v formView) Route() string { return signUpRoute + "?token=" + url.QueryEscape(v.Token) }

// At returns the failure if it is about this field.
func (v formView) At(field string) *provider.Failure {
	if v.Failure != nil && v.Failure.Field() == field {
		return v.Failure
	}
	return nil
}

func (p *portal) check(r *http.Request, token string) (tokens.Invite, tokens.Ticket, error) {
	token, _ = links.Presented(token)
	return p.provider.Ledger.Check(r.Context(), tokens.Claim{Token: token, Pasted: true, Service: tokens.FASP, From: web.ClientAddr(r)})
}

func (p *portal) showForm(w http.ResponseWriter, r *http.Request) {
	token := r.URL.Query().Get("token")
	if token == "" {
		p.pages.Render(w, r, http.StatusOK, "about", nil)
		return
	}
	invite, ticket, err := p.check(r, token)
	if err != nil {
		p.fail(w, r, err)
		return
	}
	p.pages.Render(w, r, http.StatusOK, "sign_up", formView{
		Form:  provider.Form{ServerURL: invite.Domain, Method: admin.MethodKeys},
		Token: invite.Token, Ticket: ticket, Domain: invite.Domain, Terms: p.terms,
	})
}

func readForm(r *http.Request) provider.Form {
	field := func(name string) string { return strings.TrimSpace(r.PostFormValue(name)) }
	return provider.Form{
		ServerURL: field("server_url"), BaseURL: field("base_url"), Email: field("email"),
		AcceptTerms: slices.Contains([]string{"on", "true", "yes", "1"}, strings.ToLower(field("accept_terms"))),
		Method:      cmp.Or(admin.Method(strings.ToLower(field("method"))), admin.MethodKeys),
	}
}

func (p *portal) signUp(w http.ResponseWriter, r *http.Request) {
	if !p.parseForm(w, r) {
		return
	}
	view := formView{Form: readForm(r), Token: r.FormValue("token"), Ticket: tokens.Ticket(r.PostFormValue("ticket")), Terms: p.terms}
	receipt, err := p.register(r, &view)
	if err == nil {
		p.showReceipt(w, r, receipt)
		return
	}
	if !errors.As(err, &view.Failure) {
		p.fail(w, r, err)
		return
	}
	status := http.StatusUnprocessableEntity
	if view.Failure.Cause == provider.Busy {
		status = http.StatusConflict
	}
	if wantsJSON(r) {
		web.WriteJSON(w, status, problem{view.Failure.Detail, string(view.Failure.Cause), view.Failure.Field()})
		return
	}
	p.pages.Render(w, r, status, "sign_up", view)
}

// register goes on with the form's ticket. If there is none, or it is too old or
// was spent on something else, the token starts a new sign-up.
func (p *portal) register(r *http.Request, view *formView) (receipt provider.Receipt, err error) {
	if !p.provider.Ledger.IssuedFor(view.Ticket, tokens.FASP) {
		view.Ticket = ""
	}
	invite, _, err := p.provider.Ledger.Resume(r.Context(), view.Ticket)
	if err == nil {
		view.Domain = invite.Domain
		receipt, err = p.provider.SignUp(r.Context(), invite, view.Ticket, view.Form, web.ClientAddr(r))
	}
	if !tokens.Invalid(err) && !errors.Is(err, tokens.ErrAlreadyRedeemed) {
		return receipt, err
	}
	if invite, view.Ticket, err = p.check(r, view.Token); err != nil {
		return provider.Receipt{}, err
	}
	view.Domain = invite.Domain
	return p.provider.SignUp(r.Context(), invite, view.Ticket, view.Form, web.ClientAddr(r))
}
