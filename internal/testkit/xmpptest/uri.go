package xmpptest

import (
	"fmt"
	"net/url"
	"regexp"
)

// Kind is what an invite lets its holder do.
type Kind int

// The kinds of invite, as in XEP-0379 and XEP-0445.
const (
	Account Kind = iota + 1
	NamedAccount
	Contact
	AccountAndContact
)

// Invite is an invite URI, taken apart.
type Invite struct {
	URI                 string
	Kind                Kind
	Name, Domain, Token string
}

// ParseURI reads an invite URI. It takes only the one spelling that every client reads.
func ParseURI(text string) (Invite, error) {
	const escaped = `(?:[\w.~-]|%[0-9A-F]{2})+`
	parts := regexp.MustCompile(`^xmpp:(?:(` + escaped + `)@)?(` + escaped + `|\[[\da-f:]+\])\?(register|roster);preauth=(` + escaped + `)(;ibr=y)?$`).FindStringSubmatch(text)
	if parts == nil {
		return Invite{}, fmt.Errorf("%q is no invite URI", text)
	}
	for n := range parts {
		parts[n], _ = url.PathUnescape(parts[n]) // the pattern has checked the escapes
	}
	invite := Invite{URI: text, Name: parts[1], Domain: parts[2], Token: parts[4]}
	switch named, action := invite.Name != "", parts[3]+parts[5]; {
	case action == "register" && !named:
		invite.Kind = Account
	case action == "register":
		invite.Kind = NamedAccount
	case action == "roster" && named:
		invite.Kind = Contact
	case action == "roster;ibr=y" && named:
		invite.Kind = AccountAndContact
	default:
		return Invite{}, fmt.Errorf("%q is no kind of invite", text)
	}
	return invite, nil
}
