package xmpp_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

func contactInvite(t *testing.T, u *testapp.Usher, uses int) tokens.Invite {
	t.Helper()
	return u.Invite(t, func(d *tokens.Draft) { d.Contact, d.UsesAllowed = "ann@localhost", &uses })
}

func request(token string) string {
	return "<presence type='subscribe' from='bo@far.example' to='ann@localhost'><preauth xmlns='urn:xmpp:pars:0' token='" + token + "'/></presence>"
}

func managed(name, attrs string) string { return "<" + name + " xmlns='urn:xmpp:sm:3' " + attrs + "/>" }

func approve(client, server *end, token string) {
	server.t.Helper()
	server.send(request(token))
	server.expect("type='subscribed' to='bo@far.example'")
	server.expect("type='subscribe' to='bo@far.example'")
	client.expect("headline")
}

func wantAck(client, server *end, serverCount, clientCount int) {
	server.t.Helper()
	server.send(managed("a", fmt.Sprintf("h='%d'", serverCount)))
	client.expect(fmt.Sprintf("h='%d'", clientCount))
}

func TestAcksLeaveOutOnlyTheApprovalsThatTheServerHasCounted(t *testing.T) {
	f := startWithFake(t)
	client, server, _ := f.logIn("", "")
	pass(client, server, "<presence/>")
	pass(client, server, managed("enable", "resume='true'"))
	pass(client, server, "<message/>")
	// The approval overtakes the server's answer, and is counted all the same.
	approve(client, server, contactInvite(t, f.Usher, 1).Token)
	pass(server, client, managed("enabled", "id='one'"))
	pass(client, server, "<message/>")
	for serverCount, clientCount := range []int{0, 1, 1, 1, 2} {
		wantAck(client, server, serverCount, clientCount)
	}
	client, server, _ = f.logIn("", "")
	pass(client, server, managed("resume", "previd='one' h='1'"))
	server.send(managed("failed", "h='4'"))
	client.expect("h='2'")
}

func TestAnApprovalLostWithItsConnectionIsSentAgainForNoUse(t *testing.T) {
	f := startWithFake(t)
	invite := contactInvite(t, f.Usher, 1)
	client, server, _ := f.logIn("<bind xmlns='urn:xmpp:bind:0'>"+managed("enable", "")+"</bind>",
		"<bound xmlns='urn:xmpp:bind:0'>"+managed("enabled", "id='one'")+"</bound>")
	pass(client, server, "<message/>")
	approve(client, server, invite.Token)

	// The server got the message and only the first of the door's two stanzas.
	client, server, success := f.logIn(managed("resume", "previd='one' h='0'"), managed("resumed", "previd='one' h='2'"))
	if want := "<success xmlns='urn:xmpp:sasl:2'>" + managed("resumed", "previd='one' h='1'") + "</success>"; success != want {
		t.Fatalf("got %s, want %s", success, want)
	}
	pass(client, server, "<message/>")
	wantAck(client, server, 3, 2)
	approve(client, server, invite.Token)
	wantAck(client, server, 5, 2)
	wantUses(t, f.Usher, invite, 1, 0)

	f.Clock.Advance(time.Hour)
	pass(server, client, request(invite.Token))
}

func TestWithoutTheDatabaseChatGoesOnButNothingIsGuessed(t *testing.T) {
	f := startWithFake(t)
	invite := contactInvite(t, f.Usher, 1)
	must(t, f.DB.Close())
	client, server, _ := f.logIn("", "")
	pass(server, client, request(invite.Token))
	pass(client, server, managed("resume", "previd='one' h='0'"))
	server.send(managed("resumed", "previd='one' h='2'"))
	client.expect("internal-server-error")
	server.expect(wire.StreamEnd)
}

func TestRacingRequestsSpendOneUseForEachSender(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		u := testapp.Start(t, "USHER_DATABASE="+source(t))
		contacts := &xmpp.Contacts{Ledger: u.Ledger, Domain: "localhost", Now: u.Now}
		invite := contactInvite(t, u, 3)
		var racing sync.WaitGroup
		var approved sync.Map
		for n := range 24 {
			racing.Go(func() {
				sender := fmt.Sprintf("s%d@far.example", n%6)
				if yes, err := contacts.Approve(t.Context(), invite.Token, sender, "ann@localhost"); err != nil {
					t.Error(err)
				} else if yes {
					approved.Store(sender, true)
				}
			})
		}
		racing.Wait()
		senders, spent := 0, u.Reload(t, invite).Completed
		for range approved.Range {
			senders++
		}
		if senders != 3 || spent != 3 {
			t.Fatalf("%d senders were approved for %d uses, want 3 and 3", senders, spent)
		}
	})
}

func TestGuessesInSubscriptionRequestsAreLimited(t *testing.T) {
	u := testapp.Start(t)
	contacts := &xmpp.Contacts{Ledger: u.Ledger, Domain: "localhost", Now: u.Now, Guesses: ratelimit.New[[2]string](1, time.Minute)}
	token := contactInvite(t, u, 5).Token
	for _, test := range []struct {
		token, sender string
		want          bool
	}{{"guess", "a@far.example", false}, {token, "b@far.example", false}, {token, "c@near.example", true}, {token, "ann@localhost", false}} {
		if got, err := contacts.Approve(t.Context(), test.token, test.sender, "ann@localhost"); got != test.want || err != nil {
			t.Errorf("%s was approved: %t (%v)", test.sender, got, err)
		}
	}
}
