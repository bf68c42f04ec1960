package page

import (
	"net/http"
	"net/url"
	"strings"
)

// Addressed is a view that answers a POST, and that a GET of some route shows
// again. Other answers to a POST have no language switcher, since it would lose them.
type Addressed interface {
	Route() string
}

// here returns the start of the switcher's links, or nothing if a GET would not
// show this page again.
func (s *Site) here(r *http.Request, view any) string {
	path, query := "", r.URL.RawQuery
	if addressed, ok := view.(Addressed); ok && addressed.Route() != "" {
		path, query, _ = strings.Cut(s.links.Path(addressed.Route()), "?")
	} else if r.Method == http.MethodPost {
		return ""
	}
	if r.Method == http.MethodGet && s.links.Route(path) == s.links.Route(r.URL.Path) {
		path = "" // the browser is there already
	}
	values, _ := url.ParseQuery(query)
	values.Del(languageParameter)
	if len(values) == 0 {
		return path + "?" + languageParameter + "="
	}
	return path + "?" + values.Encode() + "&" + languageParameter + "="
}
