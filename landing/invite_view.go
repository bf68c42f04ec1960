package landing

import (
	"cmp"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

const longestSummary = 150

// inviteView is the invite page. It copies what is public, so that a template
// cannot reach the admin's note or the issuer.
type inviteView struct {
	// Greeting is the words before Name in the heading.
	Greeting, Name string
	Token          string
	// Summary is as much of Welcome as a link preview shows.
	Welcome, Summary string
	// Expiry is zero if the invite has none.
	Expiry time.Time
	// Computer puts the QR code beside the form. Phones fetch it only if it is asked for.
	Computer bool
	// LocalTrial means that no phone could open the link, so there is no QR code.
	LocalTrial bool
	// Preview is the picture for link previews, if there is one.
	Preview string
	Builtin bool
	// Unfolded means that the other ways must be seen: they hold a notice, or the choice
	// of services, by which she can leave out a server that is down. A wait needs neither.
	Unfolded bool

	// Form is nil if no account can be made here.
	Form   *formView
	XMPP   *xmppOffer
	Matrix *matrixOffer
	FASP   *faspOffer
}

type xmppOffer struct {
	URI  template.URL
	Apps appOffer
	// First makes the app the next step, rather than the form.
	First bool
	// ForgoesMatrix means that joining from the app spends a use that could have made both accounts.
	ForgoesMatrix bool
	// Contact is whom an invite adds that makes no account.
	Contact string
}

type matrixOffer struct {
	Server      string
	Apps        appOffer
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

func (s *signUp) inviteView() *inviteView {
	invite := s.invite
	v := &inviteView{
		Token: invite.Token, Welcome: invite.Welcome, Summary: invite.Welcome, Expiry: invite.ExpiresAt,
		Computer: !platformOf(s.r).mobile(), Preview: s.Site.LogoURL(), Form: s.formView(),
	}
	if s.Links.Loopback() && s.Config.Unconfigured() {
		v.LocalTrial, v.Computer = true, false
	}
	if letters := []rune(v.Welcome); len(letters) > longestSummary {
		v.Summary = string(letters[:longestSummary]) + "…"
	}
	v.Builtin = slices.ContainsFunc(s.Accounts, func(service account.Service) bool {
		return service.Describe().Builtin && invite.Opens(service.Describe().Service)
	})
	if service := s.service(tokens.Matrix); service != nil && invite.Opens(tokens.Matrix) {
		v.Matrix = &matrixOffer{service.Describe().Domain, s.suggestApps(appListKey{service: tokens.Matrix, takingInvites: true}, ""), s.needsClient}
	}
	if s.service(tokens.XMPP) != nil && s.concernsXMPP() {
		v.XMPP = s.xmppOffer(v.Matrix != nil)
	}
	if s.Config.IsOn(tokens.FASP) && invite.Opens(tokens.FASP) {
		v.FASP = &faspOffer{cmp.Or(s.Config.FASP.Name, s.Site.Name()), invite.Domain, "/fasp/sign_up?token=" + url.QueryEscape(invite.Token)}
	}
	if v.Lead() == "xmpp" && v.Form != nil {
		v.Form.Second = true
	}
	v.Unfolded = v.Form != nil && (v.Form.Choose && (s.form.servicesError != "" || s.form.serverFault) || v.Matrix != nil && v.Matrix.NeedsClient)
	s.greet(v)
	return v
}

func (s *signUp) concernsXMPP() bool { return s.invite.Opens(tokens.XMPP) || s.invite.Contact != "" }

// xmppURI returns nothing if no app can open the invite.
func (s *signUp) xmppURI() string {
	if linker, ok := s.service(tokens.XMPP).(account.Linker); ok && s.concernsXMPP() {
		return linker.URI(s.invite)
	}
	return ""
}

// xmppOffer returns nil if there is nothing to do in an app.
func (s *signUp) xmppOffer(withMatrix bool) *xmppOffer {
	alone := !withMatrix && !slices.ContainsFunc(s.accounts, func(a *newAccount) bool { return a.Service != tokens.XMPP })
	offer := &xmppOffer{URI: template.URL(s.xmppURI())}
	if s.invite.Opens(tokens.XMPP) {
		offer.ForgoesMatrix = withMatrix && !s.needsClient
		// Most apps for computers cannot take an invite, and a form with an error must be seen.
		offer.First = alone && platformOf(s.r).mobile() && s.r.Method != http.MethodPost && !s.service(tokens.XMPP).Describe().Builtin
	} else {
		offer.First, offer.Contact = alone, s.invite.Contact
	}
	if offer.URI == "" && offer.Contact == "" {
		return nil
	}
	key := appListKey{service: tokens.XMPP, takingInvites: offer.Contact == "", offerOne: true, primary: offer.First && offer.Contact == ""}
	offer.Apps = s.suggestApps(key, string(offer.URI))
	return offer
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
