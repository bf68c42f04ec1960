package landing

import (
	"cmp"
	"html/template"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

const (
	playHost = "play.google.com"
	// referrerMark stands for the invite in a list that is rendered once for all invites.
	referrerMark = "USHER-INVITE-URI"
)

// appListKey is all that a rendered list of apps depends on.
type appListKey struct {
	language page.Language
	platform platform
	service  tokens.Service
	// takingInvites leaves out the apps that cannot sign up with a token.
	takingInvites bool
	// withInvite makes Play links carry the invite through installation.
	withInvite bool
}

// appList is the apps for a visitor's platform, and then the rest.
type appList struct {
	Own, Others []suggestion
	// Carries means that a link in Own carries the invite, and ComeBack that one does not.
	Carries, ComeBack bool
}

type suggestion struct {
	Name  string
	Links []appLink
	// SignInOnly marks an app that cannot open the invite on offer.
	SignInOnly bool
}

// appLink has a Label, or else the id of a Message for one.
type appLink struct{ Label, Message, URL string }

// appsHTML is a list of apps, for a template to call.
type appsHTML func() (template.HTML, error)

// suggestApps returns the list of a service's apps. uri is the invite for Play links, if any.
func (s *signUp) suggestApps(service tokens.Service, takingInvites bool, uri string) appsHTML {
	key := appListKey{s.pages.Language(s.r), platformOf(s.r), service, takingInvites, uri != ""}
	return func() (template.HTML, error) { return s.renderApps(key, uri) }
}

func (h *handlers) renderApps(key appListKey, uri string) (template.HTML, error) {
	list, ok := h.appLists.Load(key)
	if !ok {
		rendered, err := h.pages.Part(key.language, "apps", "apps", listApps(h.apps, key))
		if err != nil {
			return "", err
		}
		list, _ = h.appLists.LoadOrStore(key, string(rendered))
	}
	return template.HTML(strings.ReplaceAll(list.(string), referrerMark, url.QueryEscape(uri))), nil
}

func listApps(apps []app, key appListKey) (list appList) {
	for _, a := range apps {
		if a.Service != key.service || key.takingInvites && !a.TakesInvites {
			continue
		}
		opens := key.withInvite && a.TakesInvites
		own, other := suggestion{Name: a.Name, SignInOnly: key.withInvite && !opens}, suggestion{Name: a.Name}
		for _, d := range a.downloads() {
			u, _ := url.Parse(d.address) // checked when it was loaded
			carries := opens && u.Host == playHost
			if carries {
				query := u.Query()
				query.Set("referrer", referrerMark)
				u.RawQuery = query.Encode()
			}
			if !key.platform.runs(d.platform) {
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
