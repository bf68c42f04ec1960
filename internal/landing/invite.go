package landing

import (
	"html/template"
	"net/http"
	"net/url"
	"time"

	"github.com/usher-invites/usher/internal/chat"
	"github.com/usher-invites/usher/internal/links"
	"github.com/usher-invites/usher/tokens"
)

// inviteView is the invite page. It copies what is public, so that a template
// cannot reach the admin's note or the issuer.
type inviteView struct {
	// Greeting is the words before Name in the heading.
	Greeting, Name string
	Welcome        string
	Token          string
	ExpiresAt      time.Time
	// Preview is the picture for link previews, if there is one.
	Preview string
	// QR is the drawn code, for computers. Small screens fetch it if it is asked for.
	QR      template.HTML
	Builtin bool

	// Form is nil if no account can be made here.
	Form   *formView
	XMPP   *xmppOffer
	Matrix *matrixOffer
	FASP   *faspOffer
}

type xmppOffer struct {
	URI  template.URL
	Apps template.HTML
	// First makes the app the next step, rather than the form.
	First bool
	// Contact is whom an invite adds that makes no account.
	Contact string
}

type matrixOffer struct {
	Server      string
	Apps        template.HTML
	NeedsClient bool
}

type faspOffer struct{ Name, Domain, Route string }

// Route implements [page.Addressed].
func (v *inviteView) Route() string { return links.InviteRoute(v.Token) }

// Lead names the section with the next step.
func (v *inviteView) Lead() string {
	switch {
	case v.XMPP != nil && v.XMPP.First:
		return "xmpp"
	case v.Form != nil:
		return "form"
	case v.Matrix != nil:
		return "matrix"
	case v.FASP != nil:
		return "fasp"
	}
	return "code"
}

// serveInvite shows the invite or, given a ticket that has been used, how far its
// sign-up has come. That is where the language switcher of the result leads.
func (h *handlers) serveInvite(w http.ResponseWriter, r *http.Request) {
	claim := pathClaim(r)
	if ticket := r.FormValue(ticketField); ticket != "" {
		s := h.newSignUp(r)
		if err := s.resume(tokens.Ticket(ticket)); err == nil && s.invite.Token == claim.Token {
			s.chooseServices()
		}
		if s.begun() {
			s.showResult(w, nil)
			return
		}
	}
	s := h.newSignUp(r)
	if err := s.check(claim); err != nil {
		h.Site.Fail(w, r, err)
		return
	}
	s.chooseServices()
	s.showInvite(w, http.StatusOK)
}

func (s *signUp) showInvite(w http.ResponseWriter, status int) {
	view, err := s.inviteView()
	if err != nil {
		s.Site.Fail(w, s.r, err)
		return
	}
	if view.XMPP != nil && view.XMPP.URI != "" {
		// Conversations reads a scanned link with HEAD, and takes the first URI here.
		w.Header().Set("Link", "<"+string(view.XMPP.URI)+`>; rel="alternate"`)
	}
	s.pages.Render(w, s.r, status, "invite", view)
}

func (s *signUp) inviteView() (v *inviteView, err error) {
	invite := s.invite
	v = &inviteView{
		Token: invite.Token, Welcome: invite.Welcome, ExpiresAt: invite.ExpiresAt,
		Preview: s.Site.LogoURL(), Form: s.formView(),
	}
	if !platformOf(s.r).mobile() {
		picture, err := s.codes.draw(drawing{link: s.Links.Invite(invite.Token)})
		if err != nil {
			return nil, err
		}
		v.QR = template.HTML(picture)
	}
	if service := s.chat(tokens.Matrix); service != nil && invite.Opens(tokens.Matrix) {
		v.Builtin = service.Describe().Builtin
		v.Matrix = &matrixOffer{Server: service.Describe().Domain, NeedsClient: s.needsClient}
		if v.Matrix.Apps, err = s.suggestApps(s.r, tokens.Matrix, s.needsClient, ""); err != nil {
			return nil, err
		}
	}
	if service := s.chat(tokens.XMPP); service != nil && (invite.Opens(tokens.XMPP) || invite.Contact != "") {
		v.Builtin = v.Builtin || service.Describe().Builtin && invite.Opens(tokens.XMPP)
		if v.XMPP, err = s.xmppOffer(service, v.Matrix == nil); err != nil {
			return nil, err
		}
	}
	if s.Provider != "" && invite.Opens(tokens.FASP) {
		v.FASP = &faspOffer{s.Provider, invite.Domain, "/fasp/sign_up?token=" + url.QueryEscape(invite.Token)}
	}
	if v.Lead() == "xmpp" && v.Form != nil {
		v.Form.Second = true
	}
	s.greet(v)
	return v, nil
}

func (s *signUp) xmppOffer(service chat.Service, alone bool) (offer *xmppOffer, err error) {
	offer = &xmppOffer{}
	if linker, ok := service.(chat.Linker); ok {
		offer.URI = template.URL(linker.URI(s.invite))
	}
	if s.invite.Opens(tokens.XMPP) {
		// Most apps for computers cannot take an invite, and a form with an error must be seen.
		offer.First = alone && offer.URI != "" && platformOf(s.r).mobile() && s.r.Method != http.MethodPost
	} else {
		offer.First, offer.Contact = alone, s.invite.Contact
	}
	offer.Apps, err = s.suggestApps(s.r, tokens.XMPP, false, string(offer.URI))
	return offer, err
}

// greet says who invites to what.
func (s *signUp) greet(v *inviteView) {
	switch contact := s.invite.Contact; {
	case v.Lead() == "fasp":
		v.Greeting, v.Name = s.pages.Text(s.r, "invite.to_provider"), v.FASP.Name
	case s.invite.ContactOnly:
		v.Greeting, v.Name = s.pages.Text(s.r, "invite.to_contact"), contact
	case contact != "":
		v.Greeting, v.Name = s.pages.Text(s.r, "invite.by_contact", "Contact", contact), s.Site.Name()
	default:
		v.Greeting, v.Name = s.pages.Text(s.r, "invite.to_join"), s.Site.Name()
	}
}
