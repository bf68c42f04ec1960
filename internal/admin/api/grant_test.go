package api_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// newKey has an admin make a key through the API.
func (c client) newKey(body string) client {
	c.t.Helper()
	return client{c.t, c.u, as[struct{ Key string }](c.call("POST /keys", body).is(201)).Key}
}

func aKeyNamesOnlyTheRoomsAndContactsOfItsGrant(t *testing.T, u *testapp.Usher) {
	boss := newClient(t, u, apikey.Admin)
	bot := boss.newKey(`{"name":"bot","scopes":["issue"],"rooms":["#class","Class@Rooms.localhost"],"contacts":["Teacher@localhost"]}`)
	mine := bot.create(`{"rooms":["https://matrix.to/#/#class:localhost"],"xmpp_rooms":["xmpp:class@rooms.localhost?join"],"contact":"teacher@localhost"}`)
	for field, body := range map[string]string{
		"rooms": `{"rooms":["#class","#staff"]}`, "xmpp_rooms": `{"xmpp_rooms":["staff@rooms.localhost"]}`, "contact": `{"contact":"head@localhost"}`,
	} {
		for _, request := range []string{"POST /invites", "PATCH /invites/" + mine.ID} {
			if got := bot.call(request, body).refuses(403, "forbidden"); got.Field != field {
				t.Errorf("%s %s: got %+v", request, body, got)
			}
		}
		boss.create(body)
	}
	bot.call("POST /invites", `{"labels":["Ada"],"rooms":["#staff"]}`).refuses(403, "forbidden")

	// An invite that names what the key no longer may can be cut back, but not widened.
	if got := as[apikey.Key](boss.call("PATCH /keys/bot", `{"rooms":null}`).is(200)); len(got.Rooms) != 0 || !slices.Equal(got.Contacts, []string{"teacher@localhost"}) {
		t.Errorf("the key is %+v", got)
	}
	bot.call("PATCH /invites/"+mine.ID, `{"uses_allowed":100}`).refuses(403, "forbidden")
	bot.call("POST /invites/"+mine.ID+"/revoke", "").is(200)
	bot.call("POST /invites/"+mine.ID+"/restore", "").refuses(403, "forbidden")
	bot.call("PATCH /invites/"+mine.ID, `{"rooms":null,"xmpp_rooms":null}`).is(200)
	bot.call("POST /invites/"+mine.ID+"/restore", "").is(200)

	boss.call("PATCH /keys/bot", `{"rooms":["*"]}`).is(200)
	bot.create(`{"rooms":["#staff"],"xmpp_rooms":["staff@rooms.localhost"]}`)
	for _, bad := range []string{`{"rooms":["staff"]}`, `{"rooms":["#a\nb"]}`, `{"contacts":["a@elsewhere.example"]}`} {
		boss.call("PATCH /keys/bot", "%s", bad).refuses(400, "invalid_field")
	}
	boss.call("POST /keys", `{"name":"other","scopes":["read"],"rooms":["*"]}`).refuses(400, "invalid_field")
}

func TestTheSettingsAllowRoomsAndReserveNames(t *testing.T) {
	u := testapp.Start(t, "USHER_SIGNUP_RESERVED_NAMES=admin", "USHER_MATRIX_ROOMS=#lobby")
	bot := newClient(t, u, apikey.Issue, apikey.Read)
	bot.create(`{"rooms":["#lobby:localhost"]}`)
	bot.call("POST /invites", `{"rooms":["#lobby:elsewhere.example"]}`).refuses(403, "forbidden")
	bot.call("POST /invites", `{"username":"Admin"}`).refuses(403, "forbidden")
	bot.call("PATCH /invites/"+bot.create("").ID, `{"username":"admin"}`).refuses(403, "forbidden")
	newClient(t, u, apikey.Admin).create(`{"username":"admin"}`)
}

func anApplicationSeesAndSettlesOnlyItsOwnRedemptions(t *testing.T, u *testapp.Usher) {
	boss := newClient(t, u, apikey.Admin)
	wiki, forum := boss.newKey(`{"name":"wiki","scopes":["redeem"]}`), newClient(t, u, apikey.Redeem)
	made := u.Invite(t)
	begun := as[redemption](wiki.call("POST /redemptions", `{"ticket":%q,"name":"ada"}`, wiki.check(made.Token).Ticket).is(201))
	for _, query := range []string{"", "?unsettled=true", "?service=app", "?invite_id=" + made.ID} {
		if got := as[page[redemption]](forum.call("GET /redemptions"+query, "").is(200)).Items; len(got) != 0 {
			t.Errorf("with %q another application sees %+v", query, got)
		}
	}
	settle := "POST /redemptions/" + begun.ID + "/settle"
	for _, c := range []client{forum, newClient(t, u, apikey.Redeem, apikey.Read)} {
		c.call(settle, `{"made":false}`).refuses(403, "forbidden")
	}
	wiki.wantCounts(made.ID, 1, 0)

	boss.call("POST /keys/wiki/revoke", "").is(200)
	rotated := boss.newKey(`{"name":"wiki","scopes":["redeem"]}`)
	if got := as[page[redemption]](rotated.call("GET /redemptions?unsettled=true", "").is(200)).Items; len(got) != 1 || got[0].ID != begun.ID {
		t.Fatalf("the rotated key sees %+v", got)
	}
	rotated.call(settle, `{"made":false}`).is(204)
}

func anIssuerCannotUndoAnAdminsRevocation(t *testing.T, u *testapp.Usher) {
	boss, bot := newClient(t, u, apikey.Admin), newClient(t, u, apikey.Issue, apikey.Read)
	for _, revokers := range [][]client{{boss}, {bot, boss}, {boss, bot}} {
		at := "/invites/" + bot.create("").ID
		for _, c := range revokers {
			c.call("POST "+at+"/revoke", "").is(200)
		}
		bot.call("POST "+at+"/restore", "").refuses(403, "forbidden")
		bot.call("DELETE "+at, "").refuses(403, "forbidden")
		boss.call("POST "+at+"/restore", "").is(200)
		bot.call("POST "+at+"/revoke", "").is(200)
		bot.call("PATCH "+at, `{"note":"paused"}`).is(200)
		if got := as[invite](bot.call("POST "+at+"/restore", "").is(200)); got.State != tokens.Active {
			t.Errorf("its own revocation left it %s", got.State)
		}
	}
}

func aKeptNameShowsNoOtherIssuersInvite(t *testing.T, u *testapp.Usher) {
	bot := newClient(t, u, apikey.Issue)
	paused := bot.create(`{"username":"ada"}`)
	bot.call("POST /invites/"+paused.ID+"/revoke", "").is(200)
	theirs, mine := u.Invite(t, func(d *tokens.Draft) { d.Username = "ada" }), bot.create(`{"username":"ben"}`)
	for request, body := range map[string]string{
		"POST /invites": `{"username":"ada"}`, "PATCH /invites/" + mine.ID: `{"username":"ada"}`, "POST /invites/" + paused.ID + "/restore": "",
	} {
		if got := bot.call(request, body).refuses(400, "invalid_field"); strings.Contains(got.Message, theirs.ID) {
			t.Errorf("%s: %s", request, got.Message)
		}
	}
	if got := bot.call("POST /invites", `{"username":"ben"}`).refuses(400, "invalid_field"); !strings.Contains(got.Message, mine.ID) {
		t.Errorf("its own invite is not named: %s", got.Message)
	}
}

func revokingAKeyCountsAndMayRevokeItsLiveInvites(t *testing.T, u *testapp.Usher) {
	boss := newClient(t, u, apikey.Admin)
	bot, others := boss.newKey(`{"name":"bot","scopes":["issue"]}`), u.Invite(t)
	open, held := bot.create(""), bot.create("")
	bot.create(`{"uses_allowed":0}`)
	boss.call("POST /hold", `{"token":%q}`, held.Token).is(200)
	ended := as[admin.RevokedKey](boss.call("POST /keys/bot/revoke", "").is(200))
	if ended.LiveInvites != 2 || !boss.check(open.Token).Valid {
		t.Errorf("got %+v", ended)
	}
	boss.newKey(`{"name":"bot","scopes":["issue"]}`)
	boss.call("POST /keys/"+ended.ID+"/revoke", `{"revoke_invites":true}`).refuses(404, "not_found") // they are its successor's
	if got := as[admin.RevokedKey](boss.call("POST /keys/bot/revoke", `{"revoke_invites":true}`).is(200)); got.RevokedInvites != 2 || got.LiveInvites != 0 {
		t.Errorf("got %+v", got)
	}
	if boss.check(open.Token).Reason != "revoked" || boss.check(held.Token).Reason != "revoked" || !boss.check(others.Token).Valid {
		t.Error("the wrong invites were revoked")
	}
}
