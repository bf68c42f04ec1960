package api_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func checkTakesNoUseAndKeepsTheNoteBack(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Redeem)
	made := u.Invite(t, func(d *tokens.Draft) { d.Note, d.Welcome = "private", "Hello" })
	got := c.call("POST /check", `{"token":%q,"typed":true}`, strings.ToUpper(made.Token[:4]+" "+made.Token[4:])).is(200)
	if !as[verdict](got).Valid || !strings.Contains(got.body, "Hello") || strings.Contains(got.body, "private") {
		t.Errorf("got %s", got.body)
	}
	c.wantCounts(made.ID, 0, 0)
	u.Clock.Advance(8 * 24 * time.Hour)
	if got := c.check("(" + u.Links.Invite(made.Token) + ".)"); got != (verdict{Reason: "expired"}) {
		t.Errorf("an expired invite gave %+v", got)
	}
}

func aHoldKeepsTheUseUntilItIsReleased(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Admin), u.Invite(t)
	first, second := c.check(made.Token).Ticket, c.check(made.Token).Ticket
	c.call("POST /hold", `{"ticket":%q}`, first).is(200)
	c.call("POST /hold", `{"ticket":%q}`, second).refuses(410, "used_up")
	c.call("POST /release", `{"ticket":%q}`, first).is(204)
	c.call("POST /hold", `{"token":%q}`, made.Token).is(200)
	if got := c.call("POST /invites/"+made.ID+"/release", "").is(200).body; got != `{"released":1}` {
		t.Errorf("got %s", got)
	}
	c.wantCounts(made.ID, 0, 0)
}

func repeatingARedemptionSpendsNothingMore(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(5) })
	ticket := c.check(made.Token).Ticket
	const request = `{"ticket":%q,"name":%q,"address":"192.0.2.7"}`
	first := as[redemption](c.call("POST /redeem", request, ticket, "ada").is(200))
	again := as[redemption](c.call("POST /redeem", request, ticket, "ada").is(200))
	if first.ID != again.ID || first.SettledAt == nil || first.Service != tokens.App || first.Address != "192.0.2.7" {
		t.Errorf("got %+v and then %+v", first, again)
	}
	c.call("POST /redeem", request, ticket, "ben").refuses(409, "already_redeemed")
	c.wantCounts(made.ID, 0, 1)
}

func aTicketAdmitsOneSpellingOfAName(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t)
	const request = `{"ticket":%q,"name":%q}`
	ticket := c.check(made.Token).Ticket
	for _, step := range []struct {
		route  string
		status int
	}{{"POST /redemptions", 201}, {"POST /redeem", 200}} {
		c.call(step.route, request, ticket, "ada").is(step.status)
		for _, name := range []string{"Ada", "ａｄａ", "ben"} {
			c.call("POST /redemptions", request, ticket, name).refuses(409, "already_redeemed")
			c.call("POST /redeem", request, ticket, name).refuses(409, "already_redeemed")
		}
	}
	c.wantCounts(made.ID, 0, 1)
}

func aRushAdmitsNoMoreThanTheLimit(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(7) })
	var admitted atomic.Int32
	var group sync.WaitGroup
	for n := range 40 {
		group.Go(func() {
			if c.call("POST /redeem", `{"token":%q,"name":"user%d"}`, made.Token, n).status == 200 {
				admitted.Add(1)
			}
		})
	}
	group.Wait()
	if admitted.Load() != 7 {
		t.Errorf("%d were admitted", admitted.Load())
	}
	c.wantCounts(made.ID, 0, 7)
}

func aBegunRedemptionKeepsItsUseUntilItIsSettled(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t)
	const request = `{"ticket":%q,"name":%q}`
	ticket := c.check(made.Token).Ticket
	c.call("POST /redemptions", request, ticket, "ada").is(201)
	c.call("POST /redemptions", request, ticket, "ada").is(201)
	c.call("POST /redemptions", request, ticket, "ben").refuses(409, "already_redeemed")
	u.Clock.Advance(48 * time.Hour)
	c.wantCounts(made.ID, 1, 0)

	open := as[page[redemption]](c.call("GET /redemptions?unsettled=true", "").is(200)).Items
	if len(open) != 1 {
		t.Fatalf("unsettled: %+v", open)
	}
	c.call("POST /redemptions/"+open[0].ID+"/settle", `{}`).refuses(400, "invalid_field")
	c.call("POST /redemptions/"+open[0].ID+"/settle", `{"made":false}`).is(204)
	c.wantCounts(made.ID, 0, 0)

	begun := as[redemption](c.call("POST /redemptions", request, c.check(made.Token).Ticket, "ben").is(201))
	settle := "POST /redemptions/" + begun.ID + "/settle"
	c.call(settle, `{"made":true}`).is(200)
	c.call(settle, `{"made":true}`).is(200)
	c.call(settle, `{"made":false}`).refuses(409, "already_redeemed")
	c.wantCounts(made.ID, 0, 1)
}

func wrongTokensCountAgainstTheVisitor(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t)
	const request = `{"token":%q,"address":%q}`
	for n := range 20 {
		c.call("POST /check", request, fmt.Sprint("wrong", n), "192.0.2.1").is(200)
	}
	limited := c.call("POST /check", request, made.Token, "192.0.2.1")
	if limited.refuses(429, "rate_limited"); limited.header.Get("Retry-After") == "" {
		t.Error("there is no Retry-After")
	}
	c.call("POST /check", request, made.Token, "192.0.2.2").is(200)
	c.call("POST /check", request, made.Token, "nowhere").refuses(400, "invalid_field")
	for n := range 20 {
		c.check(fmt.Sprint("wrong", n))
	}
	c.call("POST /check", `{"token":%q}`, made.Token).refuses(429, "rate_limited")
}

func theDirectoryKeepsAndGuardsPasswords(t *testing.T, u *testapp.Usher) {
	c, made := newClient(t, u, apikey.Redeem), u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(2) })
	const signUp, signIn = `{"token":%q,"name":%q,"password":%q}`, `{"name":%q,"password":%q}`
	c.call("POST /redeem", signUp, made.Token, "ada", "short").refuses(400, "invalid_field")
	c.call("POST /redeem", signUp, made.Token, "ada", "correct horse").is(200)
	c.call("POST /redeem", signUp, made.Token, "ADA", "another horse").refuses(409, "name_taken")
	c.wantCounts(made.ID, 0, 1)

	right := func(name, password string) bool {
		return as[verdict](c.call("POST /passwords/check", signIn, name, password).is(200)).Valid
	}
	if !right("Ada", "correct horse") || right("ben", "correct horse") {
		t.Error("the password is misjudged")
	}
	for n := range 10 {
		if right([]string{"ada", "ADA", "ａｄａ"}[n%3], fmt.Sprint("guess", n)) {
			t.Fatal("a guess was accepted")
		}
	}
	c.call("POST /passwords/check", signIn, "ada", "correct horse").refuses(429, "rate_limited")
	u.Clock.Advance(61 * time.Second)
	if !right("ada", "correct horse") {
		t.Error("the limit does not end")
	}
	if logged := u.Logged(); strings.Contains(logged, "horse") || strings.Contains(logged, made.Token) {
		t.Error("a secret is in the log")
	}
}
