package uri_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/testkit/xmpptest"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/uri"
)

func invite(kind uri.Kind, name, domain, token string) uri.Invite {
	return uri.Invite{Kind: kind, Address: address.Bare{Name: name, Domain: domain}, Token: token}
}

func canonical() map[string]uri.Invite {
	return map[string]uri.Invite{
		"xmpp:example.org?register;preauth=t":                  invite(uri.Account, "", "example.org", "t"),
		"xmpp:romeo@example.org?register;preauth=A.b_c~-":      invite(uri.NamedAccount, "romeo", "example.org", "A.b_c~-"),
		"xmpp:juliet@example.org?roster;preauth=t":             invite(uri.Contact, "juliet", "example.org", "t"),
		"xmpp:juliet@example.org?roster;preauth=t;ibr=y":       invite(uri.AccountAndContact, "juliet", "example.org", "t"),
		"xmpp:zo%C3%AB@b%C3%BCcher.example?roster;preauth=t":   invite(uri.Contact, "zoë", "bücher.example", "t"),
		"xmpp:xn--bcher-kva.example?register;preauth=t":        invite(uri.Account, "", "xn--bcher-kva.example", "t"),
		"xmpp:a%3Fb%23c%25d%3Be%2B@[::1]?register;preauth=t":   invite(uri.NamedAccount, "a?b#c%d;e+", "[::1]", "t"),
		"xmpp:example.org?register;preauth=a%20b%3Bibr%3Dy%2B": invite(uri.Account, "", "example.org", "a b;ibr=y+"),
	}
}

func TestEveryKindIsBuiltAsAClientReadsIt(t *testing.T) {
	for text, want := range canonical() {
		got, err := xmpptest.ParseURI(want.String())
		if got.URI != text || err != nil || invite(uri.Kind(got.Kind), got.Name, got.Domain, got.Token) != want {
			t.Errorf("%s is built as %s, and read as %#v (%v)", text, want, got, err)
		}
	}
}
