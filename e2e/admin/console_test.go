package admin

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

func follow(t *testing.T, tab *harness.Tab, selectors ...string) {
	t.Helper()
	for _, selector := range selectors {
		if status := tab.Follow(selector); status >= 300 {
			t.Fatalf("%s led to %d:\n%s", selector, status, tab.Text("main"))
		}
	}
}

func TestConsole(t *testing.T) {
	browser := harness.StartBrowser(t)
	t.Run("invite a class and stop a leaked link", func(t *testing.T) {
		inviteAClass(t, browser.Tab(t, harness.Desktop()), harness.StartUsher(t))
	})
	t.Run("limit and revoke a key", func(t *testing.T) { limitAndRevokeAKey(t, browser) })
	t.Run("the same on a phone, without JavaScript, under a path", func(t *testing.T) {
		phone := harness.Phone()
		phone.NoScript = true
		u := harness.NewUsher(t)
		u.Env = append(u.Env, "USHER_PUBLIC_URL="+u.URL+"/join")
		u.Start(t)
		inviteAClass(t, browser.Tab(t, phone), u)
	})
	t.Run("share an invite from another zone", func(t *testing.T) {
		tokyo := harness.Desktop()
		tokyo.Zone = "Asia/Tokyo"
		shareFromTokyo(t, browser.Tab(t, tokyo), harness.StartUsher(t))
	})
	t.Run("every page is accessible", func(t *testing.T) { auditEveryPage(t, browser) })
}

func inviteAClass(t *testing.T, tab *harness.Tab, u *harness.Usher) {
	tab.Open(u.Run(t, "admin", "link"))
	follow(t, tab, "#sign-in", "#new")
	var names []string
	for n := range 30 {
		names = append(names, fmt.Sprint("Pupil ", n+1))
	}
	harness.Eval[string](tab, fmt.Sprintf("document.querySelector('#labels').value = %q", strings.Join(names, "\n")))
	tab.Fill("#note", "7b")
	tab.Click("[name=preset][value='30d']")
	follow(t, tab, "#save")
	tab.Expect("30 invites", "Pupil 30")
	links := strings.Fields(harness.Eval[string](tab, "document.querySelector('#links').value.replace(/^.+: /gm, '')"))
	if len(links) != 30 {
		t.Fatalf("got the links %v", links)
	}

	tab.Click("[name=notes]")
	harness.Eval[string](tab, "document.querySelector('#print').form.target = '_self'")
	follow(t, tab, "#print")
	tab.Expect("Pupil 1", "Pupil 30")
	if cards := tab.Text("body"); strings.Contains(cards, ", 7b") {
		t.Errorf("the cards of people with names show the note:\n%s", cards)
	}

	application := contract{t: t, base: u.URL + "/api/v1", key: u.Run(t, "admin", "key", "create", "forum", "--scope", "redeem")}
	application.send("POST /redeem", fmt.Sprintf(`{"token":%q,"name":"ada"}`, links[4]))
	console := strings.Split(links[0], "/i/")[0] + "/admin"
	tab.Open(console + "/invites?search=" + url.QueryEscape("pupil 5,"))
	tab.Expect("Pupil 5, 7b", "Used up", "ada")

	tab.Fill("#search", links[9])
	follow(t, tab, "#find", "#revoke")
	tab.Expect("Pupil 10, 7b", "The invite is revoked")
	if got := u.Show(t, links[9]); got.State != "revoked" || got.ExpiresAt.Sub(got.CreatedAt).Round(time.Hour) != 30*24*time.Hour {
		t.Errorf("got %+v", got)
	}
	follow(t, tab, "#sign-out")
	tab.Open(console)
	tab.Expect("API key")
}

func shareFromTokyo(t *testing.T, tab *harness.Tab, u *harness.Usher) {
	tab.Open(u.URL + "/admin")
	tab.Fill("#key", u.Run(t, "admin", "key", "create", "teacher", "--scope", "issue"))
	follow(t, tab, "#sign-in", "#new")
	tab.Expect("Asia/Tokyo")
	tab.Fill("#expires_at", "2099-01-31 18:00")
	follow(t, tab, "#save")
	if shown := tab.Text("#expires"); !strings.Contains(shown, "6:00") || !strings.Contains(shown, "GMT+9") {
		t.Errorf("the expiry is shown as %q", shown)
	}
	scanned, err := testqr.DecodePNG(harness.Act(tab, chromedp.Screenshot(chromedp.CSS("img.code"))))
	harness.Must(t, err)
	if got := u.Show(t, scanned); got.Issuer != "key:teacher" || !got.ExpiresAt.Equal(time.Date(2099, 1, 31, 9, 0, 0, 0, time.UTC)) {
		t.Errorf("the QR code leads to %+v", got)
	}
	harness.Eval[chromedp.Void](tab, "void (navigator.clipboard.writeText = async (text) => { window.copied = text })")
	tab.Click(".copy button")
	if copied := harness.Eval[string](tab, "window.copied"); copied != scanned {
		t.Errorf("the button copied %q", copied)
	}
}
