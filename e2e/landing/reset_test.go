package landing_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/tokens"
)

func TestFromTheConsolesButtonToANewPassword(t *testing.T) {
	const newPassword = "quiet harbour lamp"
	prosody, browser := harness.StartProsody(t, harness.XMPPOptions{Module: true}), harness.StartBrowser(t)
	u := testapp.Start(t, append(prosody.Settings(), "USHER_SERVICES=matrix,xmpp", "USHER_NAME=Riverside Chess Club")...)
	response, err := http.PostForm(u.Links.Invite(u.Invite(t).Token), url.Values{"username": {"margarethe"}, "password": {password}})
	harness.Must(t, err)
	harness.Must(t, response.Body.Close())
	auditBoth := func(tab *harness.Tab, name string) {
		tab.Emulate(harness.SmallPhone())
		tab.Audit(name + "-phone")
		tab.Emulate(harness.Desktop())
		tab.Audit(name + "-desktop")
	}

	console := browser.Tab(t, harness.Desktop())
	signIn, err := u.App.ConsoleLink(t.Context())
	harness.Must(t, err)
	console.Open(signIn)
	console.Follow("#sign-in")
	scan := func() string {
		console.Open(u.URL + "/admin/members")
		console.Follow(".records a")
		console.Follow("#reset")
		link, err := testqr.DecodePNG(console.Screenshot("reset-code"))
		harness.Must(t, err)
		console.Expect(link, "margarethe@localhost")
		return link
	}

	// Without JavaScript, a weak password is questioned once.
	noScript := harness.SmallPhone()
	noScript.NoScript = true
	tab := browser.Tab(t, noScript)
	tab.Open(scan())
	tab.Fill("#password", "margarethe1")
	tab.Follow("[type=submit]")
	tab.Expect("Your own name is easy to guess")
	tab.Follow("[type=submit]")
	tab.Expect("Your password is changed", "your apps are signed out", "could not be signed out")
	harness.Must(t, prosody.Login("margarethe", "margarethe1"))

	link := scan()
	auditBoth(console, "reset-console-made")
	tab.Emulate(harness.Phone())
	tab.Open(link)
	if got := harness.Eval[string](tab, `[...document.forms[0].querySelectorAll("[autocomplete]")].map(f => f.autocomplete + "=" + f.value).join()`); got != "username=margarethe,new-password=" {
		t.Errorf("a password manager finds %s", got)
	}
	auditBoth(tab, "reset-form")
	tab.Fill("#password", "password123")
	tab.AwaitText("#password-note", "easy to guess")
	tab.Fill("#password", newPassword)
	tab.Click("#reveal")
	tab.Expect("Hide")

	prosody.Kill()
	tab.Follow("[type=submit]")
	tab.Expect("Not every password is changed yet")
	auditBoth(tab, "reset-partly")
	console.Open(u.URL + "/admin/resets")
	console.Fill("#name", "@nobody:localhost")
	console.Follow("#save")
	console.Expect("there is no such account", "cannot be reached")
	auditBoth(console, "reset-console-refused")

	prosody.Start(t)
	harness.Await(t, func() error {
		_, err := u.Account(t, tokens.XMPP).Exists(t.Context(), "margarethe")
		return err
	})
	tab.Follow("[type=submit]")
	tab.Expect("Your password is changed")
	auditBoth(tab, "reset-done")
	harness.Must(t, prosody.Login("margarethe", newPassword))
	tab.Open(link)
	tab.Expect("This link has been used")

	link = scan()
	console.Follow("[action$=revoke] button")
	console.Expect("The reset link is revoked")
	tab.Open(link)
	tab.Expect("This link no longer works")
}
