package landing

import (
	"cmp"
	"html/template"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/tokens"
)

// stepsView is the way from an account to a first message.
type stepsView struct {
	// Lead is the service whose steps are shown, and Folded the rest. Lead is nil
	// if no app could sign in, as with the built-in directory.
	Lead   *signInView
	Folded []*signInView
	// QR carries the steps from a computer to a phone.
	QR template.HTML
}

// signInView is how to sign in on one service.
type signInView struct {
	Service                tokens.Service
	Label, Address, Server string
	// Known means that Address is the visitor's own, and not an example.
	Known bool
	Apps  appOffer
	// OpenURL opens the app on offer. Filled means that it passes the server on.
	OpenURL string
	Filled  bool
	// Primary means that these steps are the page's next step.
	Primary bool
	Waiting []waiting
	// NoChat means that the steps lead to Sites, and to no app.
	NoChat bool
	Sites  []account.Site
}

// leadService returns the service that pages put first.
func (s *signUp) leadService() tokens.Service {
	if chosen := s.Config.Pages.Lead; chosen != "" {
		return tokens.Service(chosen)
	}
	if len(s.invite.Rooms) == 0 && (s.invite.Contact != "" || len(s.invite.XMPPRooms) > 0) {
		return tokens.XMPP // where the contact or the rooms are
	}
	return tokens.Matrix
}

// leadFirst returns the accounts with that on the given service first.
func leadFirst(accounts []*newAccount, lead tokens.Service) []*newAccount {
	n := slices.IndexFunc(accounts, func(a *newAccount) bool { return a.Service == lead })
	if n <= 0 {
		return accounts
	}
	return slices.Concat(accounts[n:n+1], accounts[:n], accounts[n+1:])
}

// appAccess is zero if Matrix is off.
func (s *signUp) appAccess() account.AppAccess {
	if homeserver, ok := s.service(tokens.Matrix).(account.Homeserver); ok {
		return homeserver.ForApps(s.r.Context())
	}
	return account.AppAccess{}
}

// steps leads with the first of the accounts that an app can sign in to. If
// primary is false, something else on the page is the next step.
func (s *signUp) steps(accounts []*newAccount, primary bool) (v stepsView) {
	for _, a := range accounts {
		if v.Lead != nil || a.Builtin {
			v.Folded = append(v.Folded, s.signInView(a, false))
			continue
		}
		v.Lead = s.signInView(a, primary)
		if !platformOf(s.r).mobile() && !a.NoChat {
			// The link has no ticket: whoever sees the screen learns no more than it shows.
			if code, err := qr.New(s.Links.URL(helpRoute(a.Service, a.name))); err == nil {
				v.QR = template.HTML(code.SVG())
			}
		}
	}
	return v
}

func (s *signUp) signInView(a *newAccount, primary bool) *signInView {
	v := &signInView{
		Service: a.Service, Label: a.Label, Server: a.Domain, Primary: primary, NoChat: a.NoChat, Sites: a.Sites,
		Address: a.Address(cmp.Or(a.name, s.pages.Text(s.r, "form.you"))), Known: a.name != "",
		Apps: s.suggestApps(appListKey{service: a.Service, offerOne: true, primary: primary}, ""),
	}
	values := map[string]string{"{server}": a.Domain, "{homeserver}": s.appAccess().URL, "{name}": a.name, "{address}": ""}
	if v.Known {
		values["{address}"] = v.Address
	}
	link := fillLink(v.Apps.signIn, values)
	v.OpenURL, v.Filled = cmp.Or(link, v.Apps.WebURL), link != ""
	return v
}

// fillLink puts values into an app's sign_in link. If the name is not known, the
// parameters that hold it are left out. If anything else is missing there is no link.
func fillLink(link string, values map[string]string) string {
	base, query, _ := strings.Cut(link, "?")
	var parts []string
	for n, part := range append([]string{base}, strings.Split(query, "&")...) {
		for mark, value := range values {
			switch aboutHer := mark == "{name}" || mark == "{address}"; {
			case !strings.Contains(part, mark):
			case value != "":
				part = strings.ReplaceAll(part, mark, url.QueryEscape(value))
			case aboutHer && n > 0:
				part = ""
			default:
				return ""
			}
		}
		if part != "" {
			parts = append(parts, part)
		}
	}
	if len(parts) < 2 {
		return strings.Join(parts, "")
	}
	return parts[0] + "?" + strings.Join(parts[1:], "&")
}
