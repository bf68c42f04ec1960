package links

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"
)

var (
	// fromToken finds the rest of a link or an xmpp: URI, from its token on.
	fromToken  = regexp.MustCompile(`(?is)^.*(?:xmpp:\S*preauth=|/i/)([\w.~%-].*)`)
	tokenStart = regexp.MustCompile(`^[A-Za-z0-9._~-]+`)
	// mangled is an invite's route with a stray slash, but not one of the pages below it.
	mangled = regexp.MustCompile(`(?i)^/+i/+([^/]+/*|[^/]+/\W.*|[\w.~-]+[^\w.~=/-].*)$`)
)

// Presented returns the token in what a visitor gave, and whether that was a
// link. A link's token ends at the first character that no token has. Unlike
// [Token] it keeps final dots, since the ledger tries a token with them first.
func Presented(text string) (token string, isLink bool) {
	link := fromToken.FindStringSubmatch(text)
	if link == nil {
		return Token(text), false
	}
	return InPath(link[1]), true
}

// InPath returns the token in the part of a path that follows /i/.
func InPath(part string) string {
	// A mail scanner or a proxy may have escaped the link a second time.
	for range 2 {
		if plain, err := url.PathUnescape(part); err == nil {
			part = plain
		}
	}
	visible := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) { // marks that steer line breaks and the direction of text
			return -1
		}
		return r
	}, part)
	if token := tokenStart.FindString(strings.TrimSpace(visible)); token != "" {
		return token
	}
	return part
}

// Repair returns the invite's route that an unknown route was meant to be, such
// as "/i/TOKEN/)" or "//I/TOKEN", or false if it is nothing of the kind.
func Repair(route string) (string, bool) {
	match := mangled.FindStringSubmatch(route)
	if match == nil || !tokenStart.MatchString(InPath(match[1])) {
		return "", false
	}
	repaired := InviteRoute(InPath(match[1]))
	return repaired, repaired != route
}
