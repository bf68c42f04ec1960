// Package uri builds invite URIs (RFC 5122, XEP-0379 and XEP-0445).
package uri

import (
	"net/url"
	"strings"

	"github.com/usher-invites/usher/xmpp/internal/address"
)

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
