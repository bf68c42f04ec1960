package uri_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/xmpp/address"
	"github.com/usher-invites/usher/internal/xmpp/uri"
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

func malformed() []string {
	return []string{
		"", "https://example.org?register;preauth=secret", "xmpp:?register;preauth=secret", "xmpp:@example.org?register;preauth=secret",
		"xmpp:example.org?register", "xmpp:example.org?register;preauth=", "xmpp:example.org?join;preauth=secret",
		"xmpp:example.org?roster;preauth=secret", "xmpp:a@example.org/phone?roster;preauth=secret", "xmpp://a@example.org?roster;preauth=secret",
		"xmpp:a%40example.org?register;preauth=secret", "xmpp:a%2Fb@example.org?roster;preauth=secret", "xmpp:a..b?register;preauth=secret",
		"xmpp:example.org?register;preauth=secret%", "xmpp:example.org?register;preauth=secret%00", "xmpp:%FF@example.org?roster;preauth=secret",
		"xmpp:example.org?register;preauth=secret;preauth=other", "xmpp:example.org?register;preauth=secret;x=" + strings.Repeat("x", 20_000),
	}
}

func TestEveryKindIsBuiltAndParsed(t *testing.T) {
	for text, want := range canonical() {
		if got, err := uri.Parse(text); got != want || err != nil || want.String() != text {
			t.Errorf("%s parses as %#v (%v), and is built as %s", text, got, err, want)
		}
	}
}

func TestOtherSpellingsAreUnderstood(t *testing.T) {
	for text, want := range map[string]uri.Invite{
		"XMPP:Straße@BÜCHER.example.?roster;ibr=y;name=S;preauth=a+b#top": invite(uri.AccountAndContact, "strasse", "bücher.example", "a+b"),
		"xmpp:a@example.org?roster;preauth=T;ibr=n":                       invite(uri.Contact, "a", "example.org", "T"),
	} {
		if got, err := uri.Parse(text); got != want || err != nil {
			t.Errorf("%s parses as %#v (%v)", text, got, err)
		}
	}
}

func TestMalformedURIsAreRefusedWithoutQuotingTheToken(t *testing.T) {
	for _, text := range malformed() {
		if _, err := uri.Parse(text); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%.80s gave %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range canonical() {
		f.Add(text)
	}
	for _, text := range malformed() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := uri.Parse(text)
		if err != nil {
			return
		}
		if again, err := uri.Parse(parsed.String()); again != parsed || err != nil {
			t.Fatalf("%q parses as %#v, and that as %#v (%v)", text, parsed, again, err)
		}
	})
}
