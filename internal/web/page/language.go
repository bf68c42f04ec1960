package page

import (
	"net/http"
	"strings"

	"golang.org/x/text/language"

	"github.com/usher-invites/usher/internal/locale"
)

const (
	languageParameter = "lang"
	languageCookie    = "usher_lang"
	// maxAcceptLanguage bounds the work of parsing that header.
	maxAcceptLanguage = 256
)

// Language is one that the pages are written in.
type Language = locale.Language

// chooseLanguage goes by the switcher's link, then by what the switcher chose
// earlier, then by the browser's preferences (RFC 9110, section 12.5.4).
func chooseLanguage(r *http.Request) Language {
	if chosen, ok := locale.Find(r.URL.Query().Get(languageParameter)); ok {
		return chosen
	}
	if cookie, err := r.Cookie(languageCookie); err == nil {
		if chosen, ok := locale.Find(cookie.Value); ok {
			return chosen
		}
	}
	accepted := r.Header.Get("Accept-Language")
	if len(accepted) > maxAcceptLanguage {
		accepted = accepted[:max(0, strings.LastIndexByte(accepted[:maxAcceptLanguage], ','))]
	}
	best, bestWeight := locale.English(), float32(0)
	// One entry at a time, so that an entry nobody knows does not spoil the rest.
	for entry := range strings.SplitSeq(accepted, ",") {
		tags, weights, _ := language.ParseAcceptLanguage(entry)
		if len(tags) == 0 || weights[0] <= bestWeight {
			continue
		}
		if found, ok := locale.Find(tags[0].String()); ok {
			best, bestWeight = found, weights[0]
		}
	}
	return best
}

// rememberLanguage keeps the switcher's choice until the browser closes.
func (s *Site) rememberLanguage(w http.ResponseWriter, r *http.Request, chosen Language) {
	if _, switched := locale.Find(r.URL.Query().Get(languageParameter)); switched {
		http.SetCookie(w, &http.Cookie{
			Name: languageCookie, Value: chosen.Code, Path: "/",
			HttpOnly: true, Secure: s.links.HTTPS(), SameSite: http.SameSiteLaxMode,
		})
	}
}
