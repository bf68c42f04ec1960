// Package uri builds and parses invite URIs (RFC 5122, XEP-0379 and XEP-0445).
package uri

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/xmpp/address"
)

// maxLength has room for the longest address with every byte escaped.
const maxLength = 8 << 10

// Kind is what an invite lets its holder do.
type Kind int

// The kinds of invite.
const (
	Account           Kind = iota + 1 // xmpp:example.org?register;preauth=T
	NamedAccount                      // xmpp:romeo@example.org?register;preauth=T
	Contact                           // xmpp:juliet@example.org?roster;preauth=T
	AccountAndContact                 // xmpp:juliet@example.org?roster;preauth=T;ibr=y
)

// Invite is an invite URI. Its address is the server, the fixed name or the contact.
type Invite struct {
	Kind    Kind
	Address address.Bare
	Token   string
}

// String returns the URI, in ASCII.
func (i Invite) String() string {
	target := i.Address.Domain
	if !strings.HasPrefix(target, "[") {
		target = escape(target)
	}
	if i.Kind != Account {
		target = escape(i.Address.Name) + "@" + target
	}
	action, suffix := "register", ""
	if i.Kind == Contact || i.Kind == AccountAndContact {
		action = "roster"
	}
	if i.Kind == AccountAndContact {
		suffix = ";ibr=y"
	}
	return "xmpp:" + target + "?" + action + ";preauth=" + escape(i.Token) + suffix
}

// escape leaves only RFC 3986's unreserved characters. Some clients read + as a space.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// Parse reads a URI or IRI, and ignores keys that it does not know. Its errors
// never quote the token.
func Parse(text string) (Invite, error) {
	if len(text) > maxLength {
		return Invite{}, fmt.Errorf("the URI is longer than %d bytes", maxLength)
	}
	scheme, rest, _ := strings.Cut(text, ":")
	if !strings.EqualFold(scheme, "xmpp") {
		return Invite{}, errors.New("the URI does not begin with xmpp and a colon")
	}
	rest, _, _ = strings.Cut(rest, "#")
	target, query, _ := strings.Cut(rest, "?")
	action, pairs, _ := strings.Cut(query, ";")
	to, err := parseTarget(target)
	if err != nil {
		return Invite{}, err
	}
	token, mayRegister, err := parsePairs(pairs)
	if err != nil {
		return Invite{}, err
	}
	invite := Invite{Address: to, Token: token}
	switch {
	case action == "register" && to.Name == "":
		invite.Kind = Account
	case action == "register":
		invite.Kind = NamedAccount
	case action != "roster":
		return Invite{}, errors.New("the URI's action is neither register nor roster")
	case to.Name == "":
		return Invite{}, errors.New("a roster URI must name an account")
	case mayRegister:
		invite.Kind = AccountAndContact
	default:
		invite.Kind = Contact
	}
	return invite, nil
}

// parseTarget splits before it unescapes, so that %40 is never taken for the @.
func parseTarget(target string) (to address.Bare, err error) {
	if strings.Contains(target, "/") {
		return to, errors.New("an invite URI has no authority and no resource")
	}
	if name, domain, found := strings.Cut(target, "@"); found {
		if to.Name, err = unescape(name, address.Name); err != nil {
			return to, err
		}
		target = domain
	}
	to.Domain, err = unescape(target, address.Domain)
	return to, err
}

func parsePairs(pairs string) (token string, mayRegister bool, err error) {
	for pair := range strings.SplitSeq(pairs, ";") {
		switch key, value, _ := strings.Cut(pair, "="); {
		case key == "ibr":
			mayRegister = value == "y"
		case key == "preauth" && token != "":
			return "", false, errors.New("the URI has two preauth tokens")
		case key == "preauth":
			if token, err = unescape(value, checkToken); err != nil {
				return "", false, err
			}
		}
	}
	if token == "" {
		return "", false, errors.New("the URI has no preauth token")
	}
	return token, mayRegister, nil
}

func checkToken(token string) (string, error) {
	if len(token) > 512 || !utf8.ValidString(token) || strings.ContainsFunc(token, unicode.IsControl) {
		return "", errors.New("the URI's token is too long or is not text")
	}
	return token, nil
}

func unescape(text string, prepare func(string) (string, error)) (string, error) {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return "", errors.New("the URI has a % without two hexadecimal digits")
	}
	return prepare(plain)
}
