package links_test

import (
	"net/url"
	"testing"

	"github.com/usher-invites/usher/internal/web/links"
)

func parse(t *testing.T, publicURL string) links.Links {
	t.Helper()
	l, err := links.Parse(publicURL)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestEveryLegalTokenSurvivesItsLink(t *testing.T) {
	l := parse(t, "https://example.org/i/join/")
	for _, token := range []string{".", "..", "...", "a.", "-", "~", "i", "qr.png", "A.b_c~d-E"} {
		// Resolving is what a browser does to dot segments.
		resolved, err := new(url.URL).Parse(l.Invite(token))
		if err != nil || links.Token(resolved.String()) != token {
			t.Errorf("%q came back from %v as %q: %v", token, resolved, links.Token(resolved.String()), err)
		}
	}
}

func TestTokenIsFoundInWhatPeoplePaste(t *testing.T) {
	for _, text := range []string{
		"a~b", " a~b\n", "<https://example.org/i/a~b>", "example.org/I/a%7Eb/?utm=1", "https://example.org/i/a~b/qr.png",
		"Join us (https://example.org/i/a~b), it is fun", "Open https://example.org/i/a~b.",
		"xmpp:romeo@example.org?roster;preauth=a~b;ibr=y",
	} {
		if got := links.Token(text); got != "a~b" {
			t.Errorf("%q gave %q", text, got)
		}
	}
}

func TestPublicURLIsNormalised(t *testing.T) {
	l := parse(t, "HTTPS://Bücher.Example:443/join//")
	if got := l.URL("/admin"); got != "https://xn--bcher-kva.example/join/admin" {
		t.Errorf("got %s", got)
	}
	for target, want := range map[string]string{"/join": "/", "/join?a": "/?a", "/join/i/x": "/i/x", "/joined": "/joined", "/_matrix/x": "/_matrix/x"} {
		if got := l.Route(target); got != want {
			t.Errorf("%s routes to %s, want %s", target, got, want)
		}
	}
	for _, bad := range []string{"example.org", "ftp://example.org", "https://a:b@example.org", "https://example.org/?a=b", "https://example.org/a b"} {
		if _, err := links.Parse(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func TestAPresentedTokenEndsWhereTheLinkDid(t *testing.T) {
	l := parse(t, "https://example.org/i/join/")
	for _, token := range []string{".", "..", "a.", "-", "~", "i", "A.b_c~d-E"} {
		for _, stuck := range []string{
			"", ",", ")", "!", "*", "`", "&utm=1", "?a=b", "/", "%20see%20you", "%2529", "</a>", "]", "。请", "\u200b", "%E2%80%8F", "|Join", "🎉",
		} {
			if got, isLink := links.Presented("See <" + l.Invite(token) + stuck); got != token || !isLink {
				t.Errorf("%q with %q gave %q", token, stuck, got)
			}
		}
	}
	for text, want := range map[string]string{
		"xmpp:example.org?register;preauth=a~b.": "a~b.", "example.org/I/a%257E\u00adb": "a~b", "4kq2 v8xw": "4kq2 v8xw",
	} {
		if got, _ := links.Presented(text); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestRepairLeadsToTheInviteAndNowhereElse(t *testing.T) {
	for route, want := range map[string]string{
		"/i/abc/)": "/i/abc", "//I/abc": "/i/abc", "/i/abc%3C/a%3E": "/i/abc", "/i/..=/,": "/i/..=",
		"/i/abc": "", "/i/abc/qr.gif": "", "/i/": "", "/invite/abc": "", "/i/%2F%2Fexample.net/x": "",
	} {
		if got, ok := links.Repair(route); ok != (want != "") || ok && got != want {
			t.Errorf("%s leads to %q (%t), want %q", route, got, ok, want)
		}
	}
}
