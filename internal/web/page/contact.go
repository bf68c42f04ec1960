package page

import (
	"html/template"
	"net/url"
	"strings"
)

// Contact is whom visitors can ask. URL is empty if Text is only words.
type Contact struct {
	Text string
	URL  template.URL
}

// parseContact makes a link of an e-mail address, a Matrix id or a URL.
func parseContact(text string) Contact {
	if strings.ContainsAny(text, " \t") {
		return Contact{Text: text}
	}
	if id, isMatrix := strings.CutPrefix(text, "@"); isMatrix && strings.Contains(id, ":") {
		return Contact{text, template.URL("https://matrix.to/#/@" + url.PathEscape(id))}
	}
	scheme, rest, hasScheme := strings.Cut(text, ":")
	switch strings.ToLower(scheme) {
	case "https", "http", "mailto", "xmpp", "matrix", "tel":
		if hasScheme {
			shown, _, _ := strings.Cut(rest, "?")
			return Contact{strings.Trim(shown, "/"), template.URL(text)}
		}
	}
	if !hasScheme && strings.IndexByte(text, '@') > 0 {
		return Contact{text, template.URL("mailto:" + text)}
	}
	return Contact{Text: text}
}
