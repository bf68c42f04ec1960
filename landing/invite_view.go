package landing

import (
	"cmp"
	"html/template"
	"net/http"
	"net/url"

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
	particulars
	// Preview is the picture for link previews, if there is one.
	Preview string
	Builtin bool

	// Form is nil if no account can be made here.
	Form   *formView
	XMPP   *xmppOffer
	Matrix *matrixOffer
	FASP   *faspOffer
}

// particulars is what differs from one invite to the next.
type particulars struct {
	// Summary is as much of Welcome as a link preview shows.
	Welcome, Summary string
	// Expiry is empty if the invite has none.
	Expiry template.HTML
	// QR is the drawn code, for computers. Small screens fetch it if it is asked for.
	QR template.HTML
}

type xmppOffer struct {
	URI  template.URL
	Apps template.HTML
	// First makes the app the next step, rather than the form.
	First bool
	// ForgoesMatrix means that joining from the app spends a use that could have made both accounts.
	ForgoesMatrix bool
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

func (s *signUp) particulars() (own particulars, err error) {
	own.Welcome, own.Summary = s.invite.Welcome, s.invite.Welcome
	if letters := []rune(own.Welcome); len(letters) > longestSummary {
		own.Summary = string(letters[:longestSummary]) + "…"
	}
	if !s.invite.ExpiresAt.IsZero() {
		own.Expiry = s.pages.Time(s.r, s.invite.ExpiresAt)
	}
	if platformOf(s.r).mobile() {
		return own, nil
	}
	picture, err := s.codes.SVG(s.Links.Invite(s.invite.Token))
	own.QR = template.HTML(picture)
	return own, err
}

func (s *signUp) inviteView(own particulars) (v *inviteView, err error) {
	invite := s.invite
	v = &inviteView{Token: invite.Token, particulars: own, Preview: s.Site.LogoURL(), Form: s.formView()}
	if service := s.service(tokens.Matrix); service != nil && invite.Opens(tokens.Matrix) {
		v.Builtin = service.Describe().Builtin
		v.Matrix = &matrixOffer{Server: service.Describe().Domain, NeedsClient: s.needsClient}
		if v.Matrix.Apps, err = s.suggestApps(s.r, tokens.Matrix, s.needsClient, ""); err != nil {
			return nil, err
		}
	}
	if service := s.service(tokens.XMPP); service != nil && s.concernsXMPP() {
		v.Builtin = v.Builtin || service.Describe().Builtin && invite.Opens(tokens.XMPP)
		if v.XMPP, err = s.xmppOffer(v.Matrix == nil); err != nil {
			return nil, err
		}
	}
	if s.Config.IsOn(tokens.FASP) && invite.Opens(tokens.FASP) {
		v.FASP = &faspOffer{cmp.Or(s.Config.FASP.Name, s.Site.Name()), invite.Domain, "/fasp/sign_up?token=" + url.QueryEscape(invite.Token)}
	}
	if v.Lead() == "xmpp" && v.Form != nil {
		v.Form.Second = true
	}
	s.greet(v)
	return v, nil
}

func (s *signUp) concernsXMPP() bool { return s.invite.Opens(tokens.XMPP) || s.invite.Contact != "" }

// xmppURI returns nothing if no app can open the invite.
func (s *signUp) xmppURI() string {
	if linker, ok := s.service(tokens.XMPP).(account.Linker); ok && s.concernsXMPP() {
		return linker.URI(s.invite)
	}
	return ""
}

func (s *signUp) xmppOffer(alone bool) (offer *xmppOffer, err error) {
	offer = &xmppOffer{URI: template.URL(s.xmppURI())}
	if s.invite.Opens(tokens.XMPP) {
		offer.ForgoesMatrix = !alone && !s.needsClient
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
