package address_test

import (
	"testing"

	"github.com/usher-invites/usher/xmpp/internal/address"
)

func TestAnAddressIsSpelledAsServersSpellIt(t *testing.T) {
	if got, err := address.Parse("Straße@BÜCHER.example."); got != (address.Bare{Name: "strasse", Domain: "bücher.example"}) || err != nil {
		t.Errorf("got %#v, %v", got, err)
	}
}

func TestMalformedPartsAreRefused(t *testing.T) {
	for _, name := range []string{"", "a/b", "a@b", "\xff"} {
		if got, err := address.Name(name); err == nil {
			t.Errorf("the name %q is taken as %q", name, got)
		}
	}
	for _, domain := range []string{"", "a@example.org", "a..b"} {
		if got, err := address.Domain(domain); err == nil {
			t.Errorf("the domain %q is taken as %q", domain, got)
		}
	}
}
