package landing

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/usher-invites/usher/tokens"
)

const playHost = "play.google.com"

// appList is the apps for a visitor's platform, and then the rest.
type appList struct {
	Own, Others []suggestion
	// Carries means that a link in Own carries the invite, and ComeBack that one does not.
	Carries, ComeBack bool
}

// Any reports whether the list has an app.
func (l appList) Any() bool { return len(l.Own)+len(l.Others) > 0 }

type suggestion struct {
	Name  string
	Links []appLink
	// SignInOnly marks an app that cannot open the invite on offer.
	SignInOnly bool
}

// appLink has a Label, or else the id of a Message for one.
type appLink struct{ Label, Message, URL string }

// suggestApps lists a service's apps. takingInvites leaves out those that cannot
// sign up with a token. uri, if any, is the invite that Play links carry through installation.
func (s *signUp) suggestApps(service tokens.Service, takingInvites bool, uri string) (list appList) {
	visitor, withInvite := platformOf(s.r), uri != ""
	for _, a := range s.apps {
		if a.Service != service || takingInvites && !a.TakesInvites {
			continue
		}
		opens := withInvite && a.TakesInvites
		own, other := suggestion{Name: a.Name, SignInOnly: withInvite && !opens}, suggestion{Name: a.Name}
		for _, d := range a.downloads() {
			u, _ := url.Parse(d.address) // checked when it was loaded
			carries := opens && u.Host == playHost
			if carries {
				query := u.Query()
				query.Set("referrer", uri)
				u.RawQuery = query.Encode()
			}
			if !visitor.runs(d.platform) {
				other.addElsewhere(d.platform, u)
				continue
			}
			link := appLink{Label: storeName(u), Message: "apps.download", URL: u.String()}
			if d.platform == browser {
				link.Message = "apps.in_browser"
			}
			own.Links = append(own.Links, link)
			list.Carries, list.ComeBack = list.Carries || carries, list.ComeBack || opens && !carries
		}
		if own.Links != nil {
			list.Own = append(list.Own, own)
		}
		if other.Links != nil {
			list.Others = append(list.Others, other)
		}
	}
	return list
}

// addElsewhere names a link by its platform, and joins platforms that share one.
func (s *suggestion) addElsewhere(on platform, u *url.URL) {
	switch n := slices.IndexFunc(s.Links, func(l appLink) bool { return l.URL == u.String() }); {
	case n >= 0:
		s.Links[n].Label += ", " + string(on)
	case slices.ContainsFunc(s.Links, func(l appLink) bool { return l.Label == string(on) }):
		s.Links = append(s.Links, appLink{Label: cmp.Or(storeName(u), u.Hostname()), URL: u.String()})
	default:
		s.Links = append(s.Links, appLink{Label: string(on), URL: u.String()})
	}
}

// storeName returns nothing for a link that is not to a known store.
func storeName(u *url.URL) string {
	switch u.Hostname() {
	case playHost:
		return "Google Play"
	case "f-droid.org":
		return "F-Droid"
	case "apps.apple.com":
		return "App Store"
	case "flathub.org":
		return "Flathub"
	}
	return ""
}
