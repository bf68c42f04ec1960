// Command pictures takes the pictures of the README and the manual, of usher in
// front of a real homeserver. It saves them in the folder that SCREENSHOTS names.
package main

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/e2e/harness"
)

const name, password = "USHER_NAME=Riverside Chess Club", "otter lantern biscuit 7"

func main() { harness.Standalone(pictures) }

func pictures(tb testing.TB) {
	if os.Getenv("SCREENSHOTS") == "" {
		tb.Fatal("set SCREENSHOTS to the folder for the pictures")
	}
	browser, homeserver := harness.StartBrowser(tb), harness.StartSynapse(tb, harness.SynapseOptions{})
	_, err := homeserver.Admin.CreateRoom(tb.Context(), &mautrix.ReqCreateRoom{Preset: "public_chat", RoomAliasName: "lobby"})
	harness.Must(tb, err)
	u := harness.StartUsher(tb, append(homeserver.Settings(), name, "USHER_PAGES_CONTACT=help@example.org")...)

	phone := browser.Tab(tb, harness.Phone())
	phone.Open(u.Invite(tb, "--note", "Anna", "--room", "#lobby", "--welcome", "We play every Thursday. Beginners are welcome.").URL)
	phone.Screenshot("invite-phone")
	phone.Fill("#username", "anna")
	phone.Fill("#password", password)
	phone.Follow("form[method=post] [type=submit]")
	phone.Expect("Your account is ready")
	phone.Screenshot("result-phone")

	console(tb, browser, u)
	cards(tb, browser)
}

func console(tb testing.TB, browser *harness.Browser, u *harness.Usher) {
	u.Run(tb, "invite", "revoke", u.Invite(tb, "--note", "Last year's flyer", "--uses", "50").ID)
	u.Invite(tb, "--note", "Ben", "--expires", "3d")
	for _, invite := range []struct {
		note, uses string
		joined     []string
	}{
		{"Poster at the spring fair", "200", []string{"chidi", "dana", "emre", "fatima", "gus", "hana", "ivo"}},
		{"Class 7b", "30", []string{"jun", "kemal", "lena"}},
	} {
		link := u.Invite(tb, "--note", invite.note, "--uses", invite.uses, "--expires", "2w").URL
		for _, member := range invite.joined {
			response, err := http.PostForm(link, url.Values{"username": {member}, "password": {password}})
			harness.Must(tb, err)
			harness.Must(tb, response.Body.Close())
		}
	}
	screen := harness.Desktop()
	screen.Width, screen.Height = 1100, 600
	tab := browser.Tab(tb, screen)
	tab.Open(u.Run(tb, "admin", "link"))
	tab.Follow("#sign-in")
	tab.Follow("nav a[href$='/admin/invites']")
	tab.Expect("Class 7b")
	tab.Screenshot("console")
}

// cards shows the top of a sheet. Making one contacts no host.
func cards(tb testing.TB, browser *harness.Browser) {
	u, file := harness.NewUsher(tb, name, "USHER_PUBLIC_URL=https://join.example.org"), filepath.Join(tb.TempDir(), "sheet.html")
	command := []string{"invite", "sheet", "--notes", "--paper", "a4", "-o", file}
	for _, pupil := range []string{"Jun", "Kemal", "Lena", "Mia"} {
		command = append(command, u.Invite(tb, "--note", pupil).ID)
	}
	u.Run(tb, command...)
	screen := harness.Desktop()
	screen.Width, screen.Height = 784, 516
	tab := browser.Tab(tb, screen)
	tab.Open("file://" + file)
	harness.Eval[chromedp.Void](tab, `document.querySelector(".hint").remove(); document.body.style.cssText = "background: white; padding: 20px 40px"
		document.querySelector(".sheet").style.cssText = "height: auto; grid-template-rows: 63mm 63mm; padding: 0; margin: 0; box-shadow: none"
		new Promise(drawn => requestAnimationFrame(() => requestAnimationFrame(() => drawn())))`)
	tab.Screenshot("cards")
}
