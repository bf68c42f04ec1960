// Package links builds and reads usher's public addresses.
package links

import (
	"errors"
	"net/netip"
	"net/url"
	"path"
	"strings"

	"golang.org/x/net/idna"
)

// dotEscape follows a token that ends in a dot, and is itself no token
// character. Browsers would resolve the tokens "." and ".." away, even if
// percent-encoded, and chat apps leave a final dot out of a link.
const dotEscape = "="

// Links knows the public URL.
type Links struct {
	origin string // scheme and host
	host   string
	prefix string // empty, or a path with no slash at its end
}

// Parse reads a public URL, which may have a path.
func Parse(publicURL string) (Links, error) {
	u, err := url.Parse(publicURL)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		return Links{}, errors.New("must be a URL such as https://join.example.org")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return Links{}, errors.New("must have no user name, query or fragment")
	}
	prefix := strings.TrimSuffix(path.Clean("/"+u.Path), "/")
	if (&url.URL{Path: prefix}).EscapedPath() != prefix {
		return Links{}, errors.New("must have a path of plain letters, digits and - . _ ~ /")
	}
	host := strings.ToLower(u.Hostname())
	authority := strings.ToLower(u.Host)
	if ascii, err := idna.Lookup.ToASCII(host); err == nil {
		authority, host = strings.Replace(authority, host, ascii, 1), ascii
	}
	authority = strings.TrimSuffix(authority, map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	return Links{origin: u.Scheme + "://" + authority, host: host, prefix: prefix}, nil
}

// Origin returns the scheme and host.
func (l Links) Origin() string { return l.origin }

// Host returns the host name without a port.
func (l Links) Host() string { return l.host }

// HTTPS reports whether visitors come over TLS.
func (l Links) HTTPS() bool { return strings.HasPrefix(l.origin, "https:") }

// Loopback reports whether the links work only on this machine.
func (l Links) Loopback() bool {
	addr, err := netip.ParseAddr(l.host)
	return err == nil && addr.IsLoopback() || l.host == "localhost" || strings.HasSuffix(l.host, ".localhost")
}

// Path returns where a route such as "/admin" is on the public host.
func (l Links) Path(route string) string { return l.prefix + route }

// URL returns the whole public address of a route.
func (l Links) URL(route string) string { return l.origin + l.prefix + route }

// Route is the reverse of Path, for a request's path with or without its query.
// A target without the prefix is returned as it is: a proxy may have cut it off.
func (l Links) Route(target string) string {
	rest, found := strings.CutPrefix(target, l.prefix)
	switch {
	case found && strings.HasPrefix(rest, "/"):
		return rest
	case found && (rest == "" || rest[0] == '?'):
		return "/" + rest
	}
	return target
}

// Invite returns the link of a token.
func (l Links) Invite(token string) string { return l.URL(InviteRoute(token)) }

// InviteRoute returns the route of a token's page.
func InviteRoute(token string) string {
	if strings.HasSuffix(token, ".") {
		return "/i/" + token + dotEscape
	}
	return "/i/" + token
}

// Token returns the token in whatever someone was given: a link, an xmpp: URI,
// the last part of a link, or the token itself.
func Token(text string) string {
	text = strings.Trim(text, " \t\r\n<>\"'")
	lower := strings.Map(asciiLower, text)
	if len(lower) != len(text) { // broken UTF-8, which no token has
		return text
	}
	if at := strings.Index(lower, "preauth="); at >= 0 && strings.HasPrefix(lower, "xmpp:") {
		text, _, _ = strings.Cut(text[at+len("preauth="):], ";")
	} else if at := strings.LastIndex(lower, "/i/"); at >= 0 {
		text = text[at+len("/i/"):]
		// What follows a link in a sentence is no part of it.
		if end := strings.IndexAny(text, "/?#)]>,;!\"' \t\r\n"); end >= 0 {
			text = text[:end]
		}
		if trimmed := strings.TrimRight(text, "."); trimmed != "" {
			text = trimmed
		}
	}
	if plain, err := url.PathUnescape(text); err == nil {
		text = plain
	}
	if strings.HasSuffix(text, "."+dotEscape) {
		return strings.TrimSuffix(text, dotEscape)
	}
	return text
}

func asciiLower(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}
