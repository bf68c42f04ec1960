package provider

import (
	"errors"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

// maxDomain is the longest name that the ledger records.
const maxDomain = 255

// Address is a fediverse server as its admin names it.
type Address struct {
	origin url.URL
	// guessed is whether the scheme was left out.
	guessed bool
}

// ParseAddress reads example.social, any URL on it, or @admin@example.social.
func ParseAddress(text string) (Address, error) {
	text = strings.TrimSpace(text)
	scheme, rest, hasScheme := strings.Cut(text, "://")
	if !hasScheme {
		scheme, rest = "https", text
	}
	host := rest[:strings.IndexAny(rest+"/", "/?#")]
	if !hasScheme {
		host = host[strings.LastIndexByte(host, '@')+1:]
	}
	origin, err := wire.ParseBaseURL(scheme + "://" + host)
	if err != nil || len(origin.Host) > maxDomain {
		return Address{}, errors.New("give the server as example.social, https://example.social or @admin@example.social")
	}
	return Address{*origin, !hasScheme}, nil
}

// Domain returns the host in lower-case ASCII, with its port if that is unusual.
func (a Address) Domain() string { return a.origin.Host }

// Within reports whether an invite bound to domain admits the server. An unbound
// invite admits any, and a domain without a port admits any port.
func (a Address) Within(domain string) bool {
	return domain == "" || domain == a.origin.Host || domain+":"+a.origin.Port() == a.origin.Host
}
