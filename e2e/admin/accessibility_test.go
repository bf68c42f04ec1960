package admin

import (
	"fmt"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// busyClub returns a server with every kind of record, and an invite with a history.
func busyClub(t *testing.T) (*testapp.Usher, tokens.Invite) {
	u := testapp.Start(t, append(webhookSettings(t, refuse), "USHER_NAME=Riverside Chess Club")...)
	u.Clock.Advance(-12 * 24 * time.Hour)
	u.Invite(t, func(d *tokens.Draft) { d.Note, d.Issuer = "Autumn open day", "console" })
	fair := u.Invite(t, func(d *tokens.Draft) {
		d.Note, d.Issuer, d.Welcome, d.UsesAllowed, d.ExpiresAt = "Poster at the fair", "console", "Good to see you!", new(30), time.Time{}
	})
	for n, name := range []string{"ada", "ben", "chidi", "dana", "emre", "fatima", "a-very-long-name-that-has-no-room-on-a-small-phone"} {
		u.Clock.Advance(time.Duration([]int{0, 3, 0, 0, 5, 4, 0}[n]) * 24 * time.Hour)
		join(t, u, fair.Token, name, true)
	}
	join(t, u, fair.Token, "gus", false)
	_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: fair.Token})
	harness.Must(t, err)
	harness.Must(t, u.Ledger.Hold(t.Context(), ticket))
	registerServer(t, u)
	u.APIKey(t, apikey.Issue, apikey.Read)
	return u, fair
}

func auditEveryPage(t *testing.T, browser *harness.Browser) {
	u, fair := busyClub(t)
	tab := browser.Tab(t, harness.Desktop())
	audit := func(name string) {
		for size, device := range map[string]harness.Device{"desktop": harness.Desktop(), "phone": harness.SmallPhone()} {
			tab.Emulate(device)
			tab.Audit(fmt.Sprint("console-", name, "-", size))
		}
	}
	visit := func(name, route, shows string) {
		tab.Open(u.URL + "/admin" + route)
		tab.Expect(shows)
		audit(name)
	}
	visit("sign-in", "/sign-in/spent", "has been used")
	link, err := u.App.ConsoleLink(t.Context())
	harness.Must(t, err)
	tab.Open(link)
	audit("link")
	follow(t, tab, "#sign-in")
	tab.Expect("Unknown outcomes", "Database", "Working")
	audit("overview")

	visit("new", "/invites/new", "New invite")
	tab.Fill("#labels", "Ada Lovelace\nBen Okri\nChidi Anagonye")
	tab.Click("details summary")
	tab.Fill("#username", "ada")
	tab.Follow("#save")
	tab.Expect("cannot share one token, username or e-mail address")
	audit("refused")
	tab.Fill("#username", "")
	follow(t, tab, "#save")
	audit("batch")

	visit("invites", "/invites", "Autumn open day")
	visit("invite", "/invites/"+fair.ID, "fatima")
	visit("edit", "/invites/"+fair.ID+"/edit", "Unchanged")
	visit("delete", "/invites/"+fair.ID+"/delete", "cannot be undone")
	servers, err := u.Servers.List(t.Context())
	harness.Must(t, err)
	visit("audit", "/audit", servers[0].Domain+" activated callback")
	visit("webhooks", "/webhooks", "invite.redeemed")
	visit("missing", "/invites/none", "No such invite")

	visit("servers", "/servers", servers[0].Fingerprint[:10])
	follow(t, tab, "[formaction$=suspend]")
	tab.Expect("Suspended")
	follow(t, tab, "[formaction$=resume]", "[href$=remove]", "#confirm")
	tab.Expect("No server has registered")

	tab.Open(u.URL + "/admin/keys")
	tab.Fill("#name", "welcome-bot")
	tab.Click("[value=issue]")
	follow(t, tab, "#save")
	tab.Expect("Copy the new key now")
	audit("keys")
}
