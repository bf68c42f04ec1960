package landing_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/tokens"
)

func startClub(t *testing.T, settings ...string) *testapp.Usher {
	return testapp.Start(t, append([]string{
		"USHER_NAME=Riverside Chess Club", "USHER_SERVICES=matrix,xmpp,fasp", "USHER_PAGES_CONTACT=help@example.org",
		"USHER_MATRIX_SERVER_NAME=example.org", "USHER_XMPP_DOMAIN=example.org", "USHER_FASP_NAME=Riverside Search",
		"USHER_TERMS_URL=https://example.org/terms",
	}, settings...)...)
}

func welcome(d *tokens.Draft) { d.Welcome = "We play on Thursdays at seven. Come and say hello." }

func only(service tokens.Service) func(*tokens.Draft) {
	return func(d *tokens.Draft) { d.Services = []tokens.Service{service} }
}

func speaking(device harness.Device, language string) harness.Device {
	device.Language = language
	return device
}

func TestEveryPageIsAccessible(t *testing.T) {
	browser, u := harness.StartBrowser(t), startClub(t)
	link := func(edits ...func(*tokens.Draft)) string { return u.Links.Invite(u.Invite(t, edits...).Token) }
	small, phone, desktop := harness.SmallPhone(), harness.Phone(), harness.Desktop()
	tab := browser.Tab(t, phone)
	for _, c := range []struct {
		name, url string
		device    harness.Device
	}{
		{"invite-phone", link(welcome), phone},
		{"invite-desktop", link(welcome), desktop},
		{"invite-small-de", link(), speaking(small, "de")},
		{"invite-small-ar", link(), speaking(small, "ar")},
		{"invite-desktop-ar", link(), speaking(desktop, "ar")},
		{"matrix-ja", link(only(tokens.Matrix), func(d *tokens.Draft) { d.Username = "kenji" }), speaking(small, "ja")},
		{"contact", link(only(tokens.XMPP), func(d *tokens.Draft) { d.Contact, d.ContactOnly = "juliet.capulet@example.org", true }), small},
		{"fasp", link(only(tokens.FASP)), desktop},
		{"app", link(only(tokens.App)), small},
		{"used-up", link(func(d *tokens.Draft) { d.UsesAllowed = new(0) }), small},
		{"unknown", u.URL + "/i/nothing", desktop},
		{"code", u.URL, phone},
		{"help-trial", u.URL + "/help", small},
		{"element", u.URL + "/_matrix/static/client/register/", speaking(small, "fr")},
	} {
		tab.Emulate(c.device)
		tab.Open(c.url)
		tab.Audit(c.name)
	}

	tab.Emulate(small)
	tab.Open(link())
	fill(tab, "no spaces")
	tab.AwaitText("#suggestion", "Use no.spaces")
	tab.Audit("suggestion")
	if status := tab.Follow(submit); status != http.StatusBadRequest {
		t.Fatalf("a bad name got %d", status)
	}
	if focused := harness.Eval[string](tab, `new Promise(r => requestAnimationFrame(() => r(document.activeElement.id)))`); focused != "username" {
		t.Errorf("the focus is on %q, not on the field in error", focused)
	}
	unfold(tab)
	tab.Audit("error")
	tab.Fill("#username", "ann")
	tab.Follow(submit)
	tab.Expect("Your account is ready")
	tab.Audit("done")
	tab.Emulate(phone)
	tab.Click(".languages summary")
	tab.Audit("languages")
	tab.Follow(".languages [lang=ar]")
	tab.Expect("حسابك جاهز", "@ann:example.org")
	tab.Audit("done-ar")
}

func TestATrialOnLocalhostShowsNoQRCode(t *testing.T) {
	u := harness.StartUsher(t)
	tab := harness.StartBrowser(t).Tab(t, harness.Desktop())
	tab.Open(u.Invite(t).URL)
	unfold(tab)
	tab.Expect("usher serve --phone")
	if has(tab, ".qr, main img") == nil {
		t.Error("the page has a code that no phone can open")
	}
	tab.Audit("trial")
}

func TestTheOperatorsLookStaysReadable(t *testing.T) {
	logo := filepath.Join(t.TempDir(), "logo.svg")
	harness.Must(t, os.WriteFile(logo, []byte(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" fill="orange"/></svg>`), 0o600))
	tab := harness.StartBrowser(t).Tab(t, harness.SmallPhone())
	for _, accent := range []string{"ffdd00", "1a237e"} {
		u := startClub(t, "USHER_PAGES_ACCENT=#"+accent, "USHER_PAGES_LOGO="+logo, "USHER_NAME=Donaudampfschifffahrtsgesellschaft Schachabteilung")
		tab.Open(u.Links.Invite(u.Invite(t, welcome).Token))
		if !harness.Eval[bool](tab, `document.querySelector(".brand img").naturalWidth > 0`) {
			t.Error("the logo did not load")
		}
		tab.Audit("accent-" + accent)
	}
}

func TestAMissingAccountIsMadeOnceItsServerIsBack(t *testing.T) {
	prosody := harness.StartProsody(t, harness.XMPPOptions{})
	u := testapp.Start(t, append(prosody.Settings(), "USHER_SERVICES=matrix,xmpp", "USHER_TERMS_URL=https://example.org/terms")...)
	invite := u.Invite(t)
	tab := harness.StartBrowser(t).Tab(t, harness.SmallPhone())
	tab.Open(u.Links.Invite(invite.Token))
	ticket := harness.Eval[string](tab, `document.querySelector("[name=ticket]").value`)
	// As if Prosody had stopped just after the first account was made.
	_, err := u.Ledger.Redeem(t.Context(), tokens.Ticket(ticket), tokens.Intent{Service: tokens.Matrix, Name: "ann", Password: password}, u.Ledger.Directory(tokens.Matrix))
	harness.Must(t, err)
	prosody.Kill()
	fill(tab, "ann")
	tab.Follow(submit)
	tab.Expect("One of your two accounts is ready", "The XMPP server is not available")
	tab.Load(chromedp.Reload())
	tab.Expect("Your password is kept")
	tab.Audit("partial")

	prosody.Start(t)
	harness.Await(t, func() error {
		if status := tab.Follow(submit); status != http.StatusOK {
			return fmt.Errorf("trying again got %d", status)
		}
		return nil
	})
	harness.Must(t, prosody.Login("ann", password))
	if after := u.Reload(t, invite); after.Completed != 1 {
		t.Errorf("%d uses were spent", after.Completed)
	}
}

func TestLocalTimeQRCodeRevealAndCopyWorkOnAPhone(t *testing.T) {
	u, device := startClub(t), harness.Phone()
	device.Zone = "Asia/Tokyo"
	invite := u.Invite(t, func(d *tokens.Draft) { d.ExpiresAt = time.Date(2099, 1, 31, 20, 0, 0, 0, time.UTC) })
	tab := harness.StartBrowser(t).Tab(t, device)
	tab.Open(u.URL)
	tab.Fill("#token", invite.Token[:4]+" "+strings.ToUpper(invite.Token[4:]))
	tab.Follow("[type=submit]")
	tab.Expect("Feb 1, 2099, 5:00")

	const fetched = `performance.getEntriesByType("resource").filter(r => r.name.includes("/qr.")).length`
	wantNoCode := func(tab *harness.Tab, where string) {
		t.Helper()
		harness.Eval[chromedp.Void](tab, `scrollTo(0, document.body.scrollHeight); new Promise(r => requestAnimationFrame(() => requestAnimationFrame(() => r())))`)
		harness.Eval[chromedp.Void](tab, `fetch(location.href).then(() => {})`) // by its end, an earlier request has had its turn
		if n := harness.Eval[int](tab, fetched); n != 0 {
			t.Errorf("%s asked for the QR code %d times", where, n)
		}
	}
	narrow := harness.Desktop()
	narrow.Width = device.Width
	for where, screen := range map[string]harness.Device{"a narrow window": narrow, "a phone": device} {
		tab.Emulate(screen)
		tab.Open(u.Links.Invite(invite.Token))
		wantNoCode(tab, where)
	}
	tab.Emulate(device)
	tab.Open(u.Links.Invite(invite.Token))

	tab.Click(".fold summary")
	tab.Do(chromedp.ScrollIntoView(chromedp.CSS(".fold img")))
	harness.Eval[chromedp.Void](tab, `document.querySelector(".fold img").decode()`)
	if link, err := testqr.DecodePNG(harness.Act(tab, chromedp.ScreenshotScale(chromedp.CSS(".fold img"), 2))); err != nil || link != u.Links.Invite(invite.Token) {
		t.Errorf("the code on a phone reads %q, %v", link, err)
	}

	if harness.Eval[int](tab, fetched) == 0 {
		t.Error("the request for the code was not counted")
	}

	tab.Click("#reveal")
	if kind := harness.Eval[string](tab, `document.querySelector("#password").type`); kind != "text" {
		t.Errorf("the password field is of type %s", kind)
	}
	tab.Click(".copy + .copy button")
	tab.AwaitText("#announcer", "Copied")
	tab.Fill("#username", "")
	tab.Do(chromedp.Focus(chromedp.CSS("#username")), chromedp.KeyEvent(kb.Paste, func(p *input.DispatchKeyEventParams) { p.Commands = []string{"paste"} }))
	if pasted := harness.Eval[string](tab, `document.querySelector("#username").value`); !strings.HasPrefix(pasted, invite.Token) {
		t.Errorf("the clipboard holds %q", pasted)
	}
}
