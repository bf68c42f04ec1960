package landing_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/tokens"
)

// club is a community on real servers, with a room on each and a member who waits there.
type club struct {
	*testapp.Usher
	matrix  *harness.Homeserver
	xmpp    *harness.XMPPServer
	browser *harness.Browser
	host    *mautrix.Client
	lobby   id.RoomID
	// app is the one that Android phones must be offered.
	app string
}

func TestFromTheQRCodeToAFirstMessage(t *testing.T) {
	c := &club{browser: harness.StartBrowser(t), app: "Element X"}
	if harness.HasSynapse() {
		c.matrix = harness.StartSynapse(t, harness.SynapseOptions{}).Homeserver
	} else {
		c.matrix, c.app = harness.StartDendrite(t), "Element Classic"
	}
	c.xmpp = harness.StartProsody(t, harness.XMPPOptions{Module: true, Modules: []string{"bookmarks"}, Edit: func(lines string) string {
		return lines + "\nComponent \"rooms.localhost\" \"muc\"\n"
	}})
	c.Usher = testapp.Start(t, slices.Concat(c.matrix.Settings(), c.xmpp.Settings(), []string{
		"USHER_NAME=Riverside Chess Club", "USHER_PAGES_CONTACT=help@example.org",
	})...)
	c.host = c.matrix.NewAccount(t, "host", false)
	room, err := c.host.CreateRoom(t.Context(), &mautrix.ReqCreateRoom{Preset: "public_chat", RoomAliasName: "lobby"})
	harness.Must(t, err)
	c.lobby = room.RoomID
	harness.Await(t, func() error { // usher starts before it has reached Prosody
		invite, ticket, err := c.Ledger.Check(t.Context(), tokens.Claim{Token: c.Invite(t).Token})
		harness.Must(t, err)
		_, err = c.Account(t, tokens.XMPP).SignUp(t.Context(), account.Request{Ticket: ticket, Invite: invite, Name: "bea", Password: password})
		return err
	})
	c.createTeaRoom(t)

	t.Run("with JavaScript", func(t *testing.T) { c.join(t, "Oma Müller", "oma.muller", false) })
	t.Run("without JavaScript", func(t *testing.T) { c.join(t, "李明", "liming", true) })
	t.Run("a member invites friends", c.inviteFriends)
	t.Run("the pages about members are accessible", c.auditMembers)
	t.Run("every state is accessible", c.audit)
}

func (c *club) invite(t *testing.T, edits ...func(*tokens.Draft)) string {
	return c.Links.Invite(c.Invite(t, append([]func(*tokens.Draft){func(d *tokens.Draft) {
		d.Welcome, d.Contact = "We play on Thursdays. The rules: https://example.org/rules.", "bea@localhost"
		d.Rooms, d.XMPPRooms = []string{"#lobby:localhost"}, []string{teaRoom}
	}}, edits...)...).Token)
}

// scan returns what a phone reads from a computer's screen.
func scan(t *testing.T, screen *harness.Tab) string {
	t.Helper()
	link, err := testqr.DecodePNG(harness.Act(screen, chromedp.ScreenshotScale(chromedp.CSS(".qr"), 2)))
	harness.Must(t, err)
	return link
}

// join types two fields and taps once, or twice without JavaScript.
func (c *club) join(t *testing.T, ownName, name string, noScript bool) {
	desktop, device := harness.Desktop(), harness.Phone()
	desktop.Scale, device.NoScript = 2, noScript
	screen, phone := c.browser.Tab(t, desktop), c.browser.Tab(t, device)
	screen.Open(c.invite(t))
	card := scan(t, screen)
	phone.Open(card)
	if bottom := harness.Eval[float64](phone, `document.querySelector("`+submit+`").getBoundingClientRect().bottom`); bottom > float64(device.Height) {
		t.Errorf("the button ends at %.0f px, below the first screen", bottom)
	}
	phone.Fill("#display_name", ownName)
	phone.Fill("#password", password)
	if noScript {
		phone.Follow(submit)
		phone.Expect("We suggest this username")
	} else {
		phone.AwaitText(".address", "@"+name+":localhost")
	}
	phone.Follow(submit)
	steps := []string{"Your account is ready", "Install " + c.app, "Open " + c.app, "@" + name + ":localhost", "#lobby:localhost", "bea@localhost", teaRoom}
	phone.Expect(steps...)

	// She leaves for the app store and comes back, reloads, and scans the card again.
	result := harness.Eval[string](phone, "location.href")
	phone.Open(c.URL + "/healthz")
	harness.Eval[chromedp.Void](phone, "history.back()")
	harness.Await(t, func() error { return shows(phone, steps[0]) })
	phone.Load(chromedp.Reload())
	phone.Expect(steps...)
	if status := phone.Open(card); status != http.StatusGone {
		t.Errorf("the spent card gives %d", status)
	}
	phone.Follow(".primary")
	phone.Expect("How to sign in", "Install "+c.app)

	screen.Open(result)
	onward := scan(t, screen)
	if want := c.URL + "/help?name=" + name + "&service=matrix"; onward != want {
		t.Errorf("the computer's code reads %s, want %s", onward, want)
	}
	phone.Open(onward)
	phone.Expect("@" + name + ":localhost")
	opens, err := url.Parse(harness.Eval[string](phone, `document.querySelector(".steps li + li .button").href`))
	if harness.Must(t, err); opens.Query().Get("login_hint") != "mxid:@"+name+":localhost" && opens.Query().Get("hs_url") == "" {
		t.Errorf("the app is opened with %s", opens)
	}
	c.greetOnMatrix(t, ownName, name)
	c.greetOnXMPP(t, ownName, name)
}

// shows may be called while a page loads.
func shows(tab *harness.Tab, text string) error {
	shown, err := chromedp.Run(tab.Context, chromedp.Evaluate[string]("document.body.innerText"))
	if err == nil && !strings.Contains(shown, text) {
		return fmt.Errorf("the page does not show %q:\n%s", text, shown)
	}
	return err
}

func (c *club) greetOnMatrix(t *testing.T, ownName, name string) {
	client, err := c.matrix.Login(t, "@"+name+":localhost", password)
	harness.Must(t, err)
	var sent *mautrix.RespSendEvent
	harness.Await(t, func() (err error) { // the room is joined in the background
		sent, err = client.SendText(t.Context(), c.lobby, "Hello!")
		return err
	})
	var read *event.Event
	harness.Await(t, func() (err error) { // Dendrite accepts a message before others can read it
		read, err = c.host.GetEvent(t.Context(), c.lobby, sent.EventID)
		return err
	})
	if read.Sender != client.UserID || read.Content.Raw["body"] != "Hello!" {
		t.Errorf("the host reads %+v", read)
	}
	harness.Await(t, func() error {
		var member event.MemberEventContent
		if err := c.host.StateEvent(t.Context(), c.lobby, event.StateMember, string(client.UserID), &member); err != nil || member.Displayname == ownName {
			return err
		}
		return fmt.Errorf("the room calls her %q", member.Displayname)
	})
}
