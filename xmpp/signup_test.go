package xmpp_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp"
)

func wantUses(t *testing.T, u *testapp.Usher, invite tokens.Invite, completed, pending int) {
	t.Helper()
	if got := u.Reload(t, invite); got.Completed != completed || got.Pending != pending {
		t.Fatalf("%d uses are spent and %d pending, want %d and %d", got.Completed, got.Pending, completed, pending)
	}
}

func TestTheDirectoryRegistersAndExplainsWhyNobodyLogsIn(t *testing.T) {
	u := testapp.Start(t, "USHER_XMPP_LISTEN_TLS=127.0.0.1:0")
	for n, door := range u.Listeners {
		c, invite, name := dialWith(t, door.Address, xmpptest.Options{DirectTLS: n == 1}), u.Invite(t), fmt.Sprint("romeo", n)
		for _, space := range []string{"urn:xmpp:ibr-token:0", "urn:xmpp:invite", "http://jabber.org/features/iq-register"} {
			if c.Features.Child(space, "register") == nil {
				t.Errorf("%s does not offer %s", door.Name, space)
			}
		}
		must(t, c.Preauth(invite.Token))
		wantUses(t, u, invite, 0, 0)
		must(t, c.Register(name, password))
		wantUses(t, u, invite, 1, 0)
		if right, err := u.Ledger.Directory(tokens.XMPP).CheckPassword(t.Context(), name, password); !right {
			t.Fatalf("the directory lacks the account: %v", err)
		}
		err := c.Login(name, password)
		if wantRefusal(t, err, "stream/remote-connection-failed"); !strings.Contains(err.Error(), "no chat server") {
			t.Errorf("the login error is unclear: %v", err)
		}
		if log := u.Logged(); strings.Contains(log, invite.Token) || strings.Contains(log, password) {
			t.Errorf("the log has a secret:\n%s", log)
		}
	}
}

func TestRefusalsCostNoUseAndCarryLegacyCodes(t *testing.T) {
	u := testapp.Start(t)
	c, invite := dial(t, u), u.Invite(t)
	wantRefusal(t, c.Register("romeo", password), "cancel/not-allowed")
	must(t, c.Preauth(invite.Token))
	for _, test := range [][3]string{
		{"", password, "Give a username"}, {"romeo", "", "Give a username"}, {"a b", password, "not allowed"},
		{"a@b", password, "not allowed"}, {strings.Repeat("a", 81), password, "too long"},
		{"romeo", "short", "The password is too weak"}, {"romeo", "long enough 😀", "emoji"},
	} {
		refusal, ok := errors.AsType[*xmpptest.Error](c.Register(test[0], test[1]))
		if !ok || refusal.Condition != "not-acceptable" || refusal.Code != "406" || !strings.Contains(refusal.Text, test[2]) {
			t.Errorf("%q gave %+v", test, refusal)
		}
	}
	wantRefusal(t, c.Preauth("unknown"), "cancel/item-not-found")
	wantRefusal(t, c.Register("romeo", password), "cancel/not-allowed")
	wantUses(t, u, invite, 0, 0)
}

func TestTheFieldsAreListedAndMayComeAsAForm(t *testing.T) {
	u := testapp.Start(t, "USHER_TERMS_URL=https://example.org/terms?a&b")
	c, invite := dial(t, u), u.Invite(t, func(d *tokens.Draft) { d.Username = "romeo" })
	must(t, c.Preauth(invite.Token))
	const space = "jabber:iq:register"
	answer, err := c.IQ("get", "<query xmlns='"+space+"'/>")
	must(t, err)
	if query := answer.Child(space, "query"); query.Child(space, "username").Text() != "romeo" || query.Child(space, "password") == nil ||
		!strings.Contains(query.Child(space, "instructions").Text(), "terms?a&b") {
		t.Fatalf("got %s", answer.Raw())
	}
	_, err = c.IQ("set", "<query xmlns='"+space+"'><x xmlns='jabber:x:data' type='submit'><field var='username'><value>Romeo</value></field>"+
		"<field var='password'><value>"+password+"</value></field></x></query>")
	must(t, err)
	wantUses(t, u, invite, 1, 0)
}

func TestExpiryIsJudgedAtPreauthAndRevocationUntilTheEnd(t *testing.T) {
	u := testapp.Start(t)
	expiring, revoked := u.Invite(t, func(d *tokens.Draft) { d.ExpiresAt = u.Now().Add(time.Minute) }), u.Invite(t)
	inTime, unlucky := dial(t, u), dial(t, u)
	must(t, errors.Join(inTime.Preauth(expiring.Token), unlucky.Preauth(revoked.Token)))
	u.Clock.Advance(2 * time.Minute)
	_, err := u.Ledger.Revoke(t.Context(), revoked.ID)
	must(t, err)
	wantRefusal(t, dial(t, u).Preauth(expiring.Token), "cancel/item-not-found")
	must(t, inTime.Register("romeo", password))
	wantRefusal(t, unlucky.Register("juliet", password), "cancel/item-not-found")
}

func TestGuessingAndABrokenDatabaseGiveWaitErrors(t *testing.T) {
	u := testapp.Start(t)
	c, invite := dial(t, u), u.Invite(t)
	for n := 0; xmpptest.Condition(c.Preauth("guess"+strconv.Itoa(n))) == "cancel/item-not-found"; n++ {
		if n > 1000 {
			t.Fatal("guesses are not limited")
		}
	}
	wantRefusal(t, c.Preauth(invite.Token), "wait/policy-violation")
	u.Clock.Advance(24 * time.Hour)
	must(t, c.Preauth(invite.Token))
	must(t, u.DB.Close())
	wantRefusal(t, c.Register("romeo", password), "wait/service-unavailable")
	wantRefusal(t, c.Preauth(invite.Token), "wait/service-unavailable")
}

func TestPreauthForgivesWhatASentenceAddsToALink(t *testing.T) {
	u := testapp.Start(t)
	must(t, dial(t, u).Preauth(u.Invite(t).Token+")."))
}

func TestEachInviteGetsItsKindOfURI(t *testing.T) {
	xmppOnly := []tokens.Service{tokens.XMPP}
	for _, test := range []struct {
		draft       tokens.Draft
		door, plain string
	}{
		{tokens.Draft{Services: xmppOnly}, "xmpp:example.org?register;preauth=t", ""},
		{tokens.Draft{Services: xmppOnly, Username: "Straße"}, "xmpp:strasse@example.org?register;preauth=t", ""},
		{tokens.Draft{Services: xmppOnly, Contact: "Ann@EXAMPLE.org/phone"}, "xmpp:ann@example.org?roster;preauth=t;ibr=y", ""},
		{tokens.Draft{Services: xmppOnly, Contact: "ann@example.org", Username: "bo"}, "xmpp:bo@example.org?register;preauth=t", ""},
		{
			tokens.Draft{Services: xmppOnly, Contact: "ann@example.org", ContactOnly: true},
			"xmpp:ann@example.org?roster;preauth=t", "xmpp:ann@example.org?roster;preauth=t",
		},
		{tokens.Draft{Services: []tokens.Service{tokens.Matrix}, Username: "a/b"}, "", ""},
	} {
		test.draft.Token = "t"
		must(t, xmpp.Tidy(&test.draft, "example.org"))
		for hasDoor, want := range map[bool]string{true: test.door, false: test.plain} {
			if got := (&xmpp.Service{Domain: "example.org", InApps: hasDoor}).URI(tokens.Invite{Draft: test.draft}); got != want {
				t.Errorf("%+v, with door %t, gives %q, want %q", test.draft, hasDoor, got, want)
			}
		}
	}
}

func TestADraftThatXMPPCannotServeIsRefused(t *testing.T) {
	for _, draft := range []tokens.Draft{{Username: "a/b"}, {Contact: "ann"}, {Contact: "ann@elsewhere.example"}, {Contact: "a b@example.org"}} {
		draft.Services = []tokens.Service{tokens.XMPP}
		if field, ok := errors.AsType[*tokens.FieldError](xmpp.Tidy(&draft, "example.org")); !ok || (field.Field == "contact") != (draft.Contact != "") {
			t.Errorf("%+v gave %v", draft, field)
		}
	}
}
