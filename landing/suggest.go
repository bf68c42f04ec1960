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
	// slidingSync means that the server has what Element X needs.
	slidingSync bool
	// takingInvites leaves out the apps that cannot sign up with a token.
	takingInvites bool
	// withInvite makes Play links carry the invite through installation.
	withInvite bool
	// offerOne sets the first app for the platform apart, and primary makes its button the page's main one.
	offerOne, primary bool
}

// appList is the one app on offer, the others for a visitor's platform, and then the rest.
type appList struct {
	First       *suggestion
	Own, Others []suggestion
	Primary     bool
}

type suggestion struct {
	Name  string
	Links []appLink
	// signIn is as in [app].
	signIn string
}

// appLink has a Label, or else the id of a Message for one.
type appLink struct {
	Label, Message, URL string
	inBrowser           bool
}

// appOffer is an appList for a page to place.
type appOffer struct {
	// Name is the app on offer, if there is one for this device. It has either a
	// button to Install it, or a WebURL.
	Name, WebURL string
	// Others lists the remaining apps.
	Install, Others template.HTML
	signIn          string
}

// suggestApps completes the key from the request. uri is the invite for Play links, if any.
func (s *signUp) suggestApps(key appListKey, uri string) appOffer {
	key.language, key.platform, key.withInvite = s.pages.Language(s.r), platformOf(s.r), uri != ""
	key.slidingSync = key.service == tokens.Matrix && s.appAccess().SlidingSync
	kept, ok := s.appLists.Load(key)
	if !ok {
		rendered, err := s.renderApps(key)
		if err != nil {
			s.Log.Error("render a list of apps", "error", err)
			return appOffer{}
		}
		kept, _ = s.appLists.LoadOrStore(key, rendered)
	}
	offer := kept.(appOffer)
	if uri != "" {
		uri = url.QueryEscape(uri)
		offer.Install = template.HTML(strings.ReplaceAll(string(offer.Install), referrerMark, uri))
		offer.Others = template.HTML(strings.ReplaceAll(string(offer.Others), referrerMark, uri))
	}
	return offer
}

func (h *handlers) renderApps(key appListKey) (offer appOffer, err error) {
	list := listApps(h.apps, key)
	if offer.Others, err = h.pages.Part(key.language, "apps", "apps", list); err != nil || list.First == nil {
		return offer, err
	}
	offer.Name, offer.signIn = list.First.Name, list.First.signIn
	if link := list.First.Links[0]; link.inBrowser && !key.takingInvites {
		offer.WebURL = link.URL
		return offer, nil
	}
	offer.Install, err = h.pages.Part(key.language, "apps", "install", list)
	return offer, err
}

func listApps(apps []app, key appListKey) appList {
	list := appList{Primary: key.primary}
	for _, a := range apps {
		if a.Service != key.service || key.takingInvites && !a.TakesInvites || a.NeedsSlidingSync && !key.slidingSync {
			continue
		}
		switch own, other := splitLinks(a, key); {
		case own.Links != nil && key.offerOne && list.First == nil:
			list.First = &own
		case own.Links != nil:
			list.Own = append(list.Own, own)
		default:
			list.Others = append(list.Others, other)
		}
	}
	return list
}

// splitLinks returns an app with its links for the visitor's platform, and with the others.
func splitLinks(a app, key appListKey) (own, other suggestion) {
	own, other = suggestion{Name: a.Name, signIn: a.SignIn}, suggestion{Name: a.Name}
	for _, d := range a.downloads() {
		u, _ := url.Parse(d.address) // checked when it was loaded
		if key.withInvite && a.TakesInvites && u.Host == playHost {
			query := u.Query()
			query.Set("referrer", referrerMark)
			u.RawQuery = query.Encode()
		}
		if !key.platform.runs(d.platform) {
			other.addElsewhere(d.platform, u)
			continue
		}
		link := appLink{Label: storeName(u), Message: "apps.download", URL: u.String(), inBrowser: d.platform == browser}
		if link.inBrowser {
			link.Message = "apps.in_browser"
		}
		own.Links = append(own.Links, link)
	}
	return own, other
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
