package landing_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/tokens"
)

// signUpAs fills in the invite's form, which the tab shows.
func signUpAs(tab *harness.Tab, name string) {
	tab.Fill("#username", name)
	tab.Fill("#password", password)
	tab.Follow(submit)
	tab.Expect("Your account is ready")
}

func (c *club) openMembersPage(t *testing.T, tab *harness.Tab, name string) (page string) {
	tab.Open(c.invite(t, func(d *tokens.Draft) { d.MayInvite = 3 }))
	signUpAs(tab, name)
	tab.Expect("You can invite 3 friends")
	return harness.Eval[string](tab, `document.querySelector("#friends").href`)
}

// inviteFriends does everything on phones without JavaScript.
func (c *club) inviteFriends(t *testing.T) {
	device := harness.Phone()
	device.NoScript = true
	anna, friend := c.browser.Tab(t, device), c.browser.Tab(t, device)
	page := c.openMembersPage(t, anna, "anna")
	anna.Follow("#friends")
	anna.Fill("#name", "Ben Okri")
	anna.Follow("#invite")
	anna.Load(chromedp.Reload())
	anna.Expect("2 more people", "Invite for Ben Okri")
	if bottom := harness.Eval[float64](anna, `document.querySelector(".qr").getBoundingClientRect().bottom`); bottom > float64(device.Height) {
		t.Errorf("the new QR code ends at %.0f px, below the first screen", bottom)
	}

	friend.Open(scan(t, anna))
	signUpAs(friend, "ben")
	if strings.Contains(friend.Text("body"), "Invite friends") {
		t.Error("the friend may invite too")
	}
	ben, err := c.matrix.Login(t, "ben", password)
	harness.Must(t, err)
	c.awaitLobby(t, ben)
	c.greetOnXMPP(t, "Ben Okri", "ben")
	if c.invitesByCommand(t, "ben") {
		t.Error("the friend may invite from an XMPP app")
	}

	// An invite from her XMPP app is one of the three, and shows on her page.
	if !c.invitesByCommand(t, "anna") {
		t.Error("the command refuses her second invite")
	}
	anna.Open(page)
	anna.Expect("1 more person", "Friends who have joined", "Ben Okri ben")
	anna.Follow("#invite")
	anna.Expect("no invites left")
	if c.invitesByCommand(t, "anna") {
		t.Error("the command gives her a fourth invite")
	}
	unwanted := anna.Text("#latest code")
	anna.Follow("#latest [name=revoke]")
	anna.Expect("The invite is taken back", "1 more person")
	if status := friend.Open(unwanted); status != http.StatusGone {
		t.Errorf("an invite that was taken back answers %d", status)
	}
	if referers := anna.Traffic().Referers; slices.ContainsFunc(referers, func(r string) bool { return strings.Contains(r, member.PageRoute) }) {
		t.Errorf("her link went out in a Referer header: %q", referers)
	}

	open := anna.Text("#latest code")
	admin := c.signIn(t, device)
	admin.Open(c.URL + "/admin/members/anna")
	admin.Follow("#stop")
	admin.Follow("#confirm")
	admin.Expect("2 members can make no more invites", "anna, ben", "3 usable invites revoked") // two only add a contact
	anna.Open(page)
	anna.Expect("An admin has turned off your invites")
	if friend.Open(open) != http.StatusGone || c.invitesByCommand(t, "anna") {
		t.Error("after the stop, her invite works or she can make one")
	}
}

func (c *club) awaitLobby(t *testing.T, client *mautrix.Client) {
	harness.Await(t, func() error {
		_, err := client.SendText(t.Context(), c.lobby, "Hello!")
		return err
	})
}

// invitesByCommand runs the XMPP command, and reports whether its invite opens an account.
func (c *club) invitesByCommand(t *testing.T, name string) bool {
	client, err := c.xmpp.Dial()
	harness.Must(t, err)
	defer client.Close()
	harness.Must(t, client.Login(name, password))
	harness.Must(t, client.Bind())
	harness.Must(t, client.Send(`<iq id='ask' type='set' to='localhost'>`+
		`<command xmlns='http://jabber.org/protocol/commands' node='urn:xmpp:invite#invite' action='execute'/></iq>`))
	for {
		stanza, err := client.Next()
		if harness.Must(t, err); stanza.Attr("id") != "ask" {
			continue
		}
		answer := string(stanza.Raw())
		if !strings.Contains(answer, "preauth=") {
			t.Fatalf("the command answers %s", answer)
		}
		return strings.Contains(answer, "ibr=y")
	}
}

func (c *club) signIn(t *testing.T, device harness.Device) *harness.Tab {
	link, err := c.App.ConsoleLink(t.Context())
	harness.Must(t, err)
	tab := c.browser.Tab(t, device)
	tab.Open(link)
	tab.Follow("#sign-in")
	return tab
}

func (c *club) auditMembers(t *testing.T) {
	tab := c.signIn(t, harness.Desktop())
	audit := func(name string) {
		for size, device := range map[string]harness.Device{"desktop": harness.Desktop(), "phone": harness.SmallPhone()} {
			tab.Emulate(device)
			tab.Audit(name + "-" + size)
		}
	}
	page := c.openMembersPage(t, tab, "chidi")
	audit("friends-result")
	tab.Open(page)
	tab.Follow("#invite")
	tab.Open(tab.Text("#latest code"))
	signUpAs(tab, "a-friend-whose-name-has-no-room-on-a-small-phone")
	tab.Open(page)
	tab.Follow("#invite")
	tab.Fill("#name", "Dana Scully")
	tab.Follow("#invite")
	audit("friends")

	tab.Open(c.URL + "/admin/members")
	audit("console-members")
	tab.Open(c.URL + "/admin/members/chidi")
	audit("console-member")
	tab.Follow("#give")
	audit("console-member-page")
	tab.Open(c.URL + "/admin/members/chidi/stop")
	tab.Follow("#confirm")
	audit("console-member-stopped")
}
