// Package address prepares XMPP addresses as Prosody and ejabberd do, with
// stringprep (RFC 6122). The newer PRECIS rules keep "straße" apart from
// "strasse", which on those servers are one account.
package address

import (
	"errors"
	"net/netip"
	"strings"
	"unicode/utf8"

	"github.com/xdg-go/stringprep"
	"golang.org/x/net/idna"
)

// maxPart is the longest part of an address, in bytes (RFC 6122, section 2.1).
const maxPart = 1023

// Why text is not an address.
var (
	ErrName   = errors.New(`the name is empty or too long, or has a space or one of " & ' / : < > @`)
	ErrDomain = errors.New("the domain is not a host name")
)

// Bare is an account or, without a name, a server.
type Bare struct {
	Name, Domain string
}

func (b Bare) String() string {
	if b.Name == "" {
		return b.Domain
	}
	return b.Name + "@" + b.Domain
}

// Is reports whether two prepared addresses are the same.
func (b Bare) Is(other Bare) bool { return b.Name == other.Name && SameDomain(b.Domain, other.Domain) }

// Parse prepares a JID and drops its resource.
func Parse(jid string) (b Bare, err error) {
	jid, _, _ = strings.Cut(jid, "/")
	if name, domain, found := strings.Cut(jid, "@"); found {
		if b.Name, err = Name(name); err != nil {
			return Bare{}, err
		}
		jid = domain
	}
	b.Domain, err = Domain(jid)
	return b, err
}

// Name applies nodeprep (RFC 6122, appendix A).
func Name(text string) (string, error) {
	// A character newer than stringprep could normalise to a capital, which it would have folded.
	if len(text) > maxPart || !utf8.ValidString(text) || strings.ContainsFunc(text, unassigned) {
		return "", ErrName
	}
	name, err := stringprep.Profile{
		Mappings:  []stringprep.Mapping{stringprep.TableB1, stringprep.TableB2},
		Normalize: true,
		Prohibits: []stringprep.Set{
			stringprep.TableC1_1, stringprep.TableC1_2, stringprep.TableC2_1, stringprep.TableC2_2, stringprep.TableC3,
			stringprep.TableC4, stringprep.TableC5, stringprep.TableC6, stringprep.TableC7, stringprep.TableC8, stringprep.TableC9,
		},
		CheckBiDi: true,
	}.Prepare(text)
	if err != nil || name == "" || len(name) > maxPart || strings.ContainsAny(name, `"&'/:<>@`) {
		return "", ErrName
	}
	return name, nil
}

func unassigned(r rune) bool { return r >= utf8.RuneSelf && stringprep.TableA1.Contains(r) }

// UsablePassword reports whether SASLprep (RFC 4013) takes a password as it would
// a stored one. That rules out emoji, over which ejabberd fails and logs the password.
func UsablePassword(password string) bool {
	prepared, err := stringprep.SASLprep.Prepare(password)
	return err == nil && prepared != "" && !strings.ContainsFunc(password, unassigned)
}

// Domain prepares a domain. One in xn-- form stays so: servers do not convert it.
func Domain(text string) (string, error) {
	if len(text) > maxPart || !utf8.ValidString(text) {
		return "", ErrDomain
	}
	text = strings.TrimSuffix(strings.ToLower(text), ".")
	if inner, found := strings.CutPrefix(text, "["); found {
		inner, closed := strings.CutSuffix(inner, "]")
		if ip, err := netip.ParseAddr(inner); err != nil || !closed || !ip.Is6() || ip.Zone() != "" {
			return "", ErrDomain
		}
		return text, nil
	}
	domain, err := idna.Lookup.ToUnicode(text)
	if err == nil && strings.Contains(text, "xn--") {
		domain, err = idna.Lookup.ToASCII(domain)
	}
	if err != nil || len(domain) > maxPart || strings.Contains("."+domain+".", "..") {
		return "", ErrDomain
	}
	return domain, nil
}

// ASCII returns a domain as DNS and certificates spell it.
func ASCII(domain string) string {
	if ascii, err := idna.Lookup.ToASCII(domain); err == nil {
		domain = ascii
	}
	return strings.TrimSuffix(domain, ".")
}

// SameDomain reports whether a and b are spellings of one domain.
func SameDomain(a, b string) bool { return a == b || ASCII(a) == ASCII(b) }
