package landing_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

// askingSite takes requests for accounts on a real homeserver.
type askingSite struct {
	*testapp.Usher
	matrix  *harness.Homeserver
	smtp    *testsmtp.Server
	browser *harness.Browser
}

func TestFromAskingForAnInviteToAnAccount(t *testing.T) {
	s := askingSite{smtp: testsmtp.Start(t), browser: harness.StartBrowser(t)}
	if harness.HasSynapse() {
		s.matrix = harness.StartSynapse(t, harness.SynapseOptions{}).Homeserver
	} else {
		s.matrix = harness.StartDendrite(t)
	}
	s.Usher = testapp.Start(t, slices.Concat(s.matrix.Settings(), []string{
		"USHER_NAME=Riverside Chess Club", "USHER_MAIL_URL=" + s.smtp.URL, "USHER_MAIL_FROM=invites@example.org",
		"USHER_REQUESTS_ENABLED=true", "USHER_REQUESTS_NOTIFY=admins@example.org",
	})...)
	withoutScript := harness.Phone()
	withoutScript.NoScript = true
	t.Run("on a phone without JavaScript", func(t *testing.T) { s.join(t, "Ada", withoutScript) })
	t.Run("on a small phone", func(t *testing.T) { s.join(t, "Ben", harness.SmallPhone()) })
	t.Run("on a desktop", func(t *testing.T) { s.join(t, "Cy", harness.Desktop()) })
}

// link returns the one in the latest mail to an address.
func (s askingSite) link(t *testing.T, address string) string {
	t.Helper()
	s.RunJob(t, "send mail")
	mails := s.smtp.ReadBy(t, address)
	if len(mails) == 0 {
		t.Fatalf("%s has no mail", address)
	}
	return mails[len(mails)-1].Link
}

func (s askingSite) join(t *testing.T, firstName string, device harness.Device) {
	ownName, name := firstName+" Müller", strings.ToLower(firstName)+".muller"
	visitor, admin, email := s.browser.Tab(t, device), s.browser.Tab(t, device), name+"@example.net"
	check := func(tab *harness.Tab, page string, texts ...string) {
		t.Helper()
		if tab.Expect(texts...); !device.NoScript { // axe-core is a script
			tab.Audit(fmt.Sprint("request-", page, "-", device.Width))
		}
	}
	const ask, reason = `a[href$="/request"]`, "I play <b>chess</b> with Bea on Thursdays."
	visitor.Open(s.URL + "/i/no-such-invite")
	check(visitor, "unknown", "Invite not found")
	visitor.Open(s.URL)
	check(visitor, "start", "No invite?")
	visitor.Follow(ask)
	check(visitor, "form", "Ask for an invite")
	visitor.Fill("#name", ownName)
	visitor.Fill("#email", name+"%example.org@example.net")
	visitor.Fill("#reason", reason)
	if status := visitor.Follow(".primary"); status != http.StatusBadRequest {
		t.Errorf("a bad address gives %d", status)
	}
	check(visitor, "fault", "Enter an e-mail address")
	visitor.Fill("#email", email)
	visitor.Follow(".primary")
	check(visitor, "sent", "Check your e-mail")
	visitor.Open(s.link(t, email))
	check(visitor, "confirm", ownName, email, reason)
	visitor.Follow(".primary")
	check(visitor, "confirmed", "Your request is confirmed")

	signIn, err := s.App.ConsoleLink(t.Context())
	harness.Must(t, err)
	admin.Open(signIn)
	admin.Follow(".primary")
	admin.Open(s.link(t, "admins@example.org"))
	admin.AwaitText("#requests .badge", "1")
	check(admin, "console", ownName, email, reason)
	s.smtp.OnData(func(int) error { return &smtp.SMTPError{Code: 554, Message: "looks like spam"} })
	admin.Follow(".approve")
	admin.Expect("The request is approved", "No request is waiting")
	s.RunJob(t, "send mail")
	s.smtp.OnData(nil)
	admin.Follow(`a[href="?state=approved"]`)
	check(admin, "approved", email, "Show the invite", "the mail with their invite has failed", "looks like spam")
	admin.Follow("#undelivered a")
	admin.Follow("#send")
	admin.Follow("#confirm")

	invite := s.link(t, email)
	visitor.Open(invite)
	if device.NoScript {
		visitor.Fill("#username", name)
	} else {
		visitor.AwaitText(".address", "@"+name+":localhost") // suggested from the request's name
	}
	visitor.Fill("#password", password)
	visitor.Follow(submit)
	visitor.Expect("Your account is ready", "@"+name+":localhost")
	_, err = s.matrix.Login(t, "@"+name+":localhost", password)
	harness.Must(t, err)
	if status := visitor.Open(invite); status != http.StatusGone {
		t.Errorf("the invite gives %d after one use", status)
	}
	check(visitor, "used-up", "used up", "Ask for an invite")
}
