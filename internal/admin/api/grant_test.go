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
	return client{c.t, c.u, as[struct{ Key string }](c.call("POST /keys", "%s", body).is(201)).Key}
}

func aKeyNamesOnlyTheRoomsAndContactsOfItsGrant(t *testing.T, u *testapp.Usher) {
	boss := newClient(t, u, apikey.Admin)
	bot := boss.newKey(`{"name":"bot","scopes":["issue"],"rooms":["#class","Class@Rooms.localhost"],"contacts":["Teacher@localhost"]}`)
	mine := bot.create(`{"rooms":["https://matrix.to/#/#class:localhost"],"xmpp_rooms":["xmpp:class@rooms.localhost?join"],"contact":"teacher@localhost"}`)
	bot.wantPublic(mine.ID)
	for _, request := range []string{"POST /invites", "PATCH /invites/" + mine.ID} {
		if got := bot.call(request, `{"contact":"head@localhost"}`).refuses(403, "forbidden"); got.Field != "contact" {
			t.Errorf("%s: got %+v", request, got)
		}
	}
	boss.create(`{"contact":"head@localhost"}`)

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
	bot.wantPublic(bot.create(`{"rooms":["#staff"],"xmpp_rooms":["staff@rooms.localhost"]}`).ID)
	for _, bad := range []string{`{"rooms":["staff"]}`, `{"rooms":["#a\nb"]}`, `{"contacts":["a@elsewhere.example"]}`} {
		boss.call("PATCH /keys/bot", "%s", bad).refuses(400, "invalid_field")
	}
	boss.call("POST /keys", `{"name":"other","scopes":["read"],"rooms":["*"]}`).refuses(400, "invalid_field")
}

// wantPublic checks for which of an invite's rooms usher will not use its rights.
func (c client) wantPublic(id string, want ...string) {
	c.t.Helper()
	if got, err := c.u.Ledger.Get(c.t.Context(), id); err != nil || !slices.Equal(got.PublicRooms, want) {
		c.t.Errorf("the public rooms are %q, want %q: %v", got.PublicRooms, want, err)
	}
}

func aRoomBeyondTheGrantGetsNoneOfUshersRights(t *testing.T, u *testapp.Usher) {
	boss := newClient(t, u, apikey.Admin)
	bot := boss.newKey(`{"name":"bot","scopes":["issue"],"rooms":["#class"]}`)
	const rooms = `"rooms":["#class","#staff"]`
	beyond := []string{"#staff:localhost"}
	boss.wantPublic(boss.create("{" + rooms + "}").ID)
	bot.wantPublic(bot.create("{"+rooms+"}").ID, beyond...)
	bot.wantPublic(as[page[invite]](bot.call("POST /invites", `{"labels":["Ada"],`+rooms+"}").is(201)).Items[0].ID, beyond...)
	key, _ := u.APIKeys.Find(t.Context(), "bot")
	for _, odd := range []string{"https://matrix.to/#/%23staff%3Fvia=x", "https://matrix.to/#/%23staff%253Fvia=x", "matrix:r/staff%3Fvia=x"} {
		draft := u.Issuing.Defaults(u.Now())
		draft.Rooms = []string{odd}
		if made, err := u.Admin().Create(t.Context(), key, admin.Order{Draft: draft, Count: 1}); err == nil {
			bot.wantPublic(made[0].ID, made[0].Rooms...)
		} else if status := admin.Explain(err).Status; status != 400 && status != 403 {
			t.Errorf("%s: %v", odd, err)
		}
	}

	bot.call("POST /invites", `{"xmpp_rooms":["staff@rooms.localhost"]}`).refuses(403, "forbidden")

	id := bot.create("").ID
	at := "/invites/" + id
	for _, c := range []client{bot, boss, bot} {
		c.call("PATCH "+at, "{"+rooms+"}").is(200)
		c.wantPublic(id, beyond...)
	}
	bot.call("POST "+at+"/revoke", "").is(200)
	bot.call("POST "+at+"/restore", "").is(200)
	bot.wantPublic(id, beyond...)

	boss.call("PATCH /keys/bot", `{"rooms":["#class","#staff"]}`).is(200)
	bot.call("PATCH "+at, "{}").is(200)
	bot.wantPublic(id)
	boss.call("PATCH "+at, `{"xmpp_rooms":["board@rooms.localhost"]}`).is(200)
	bot.wantPublic(id)
	if got := bot.call("PATCH "+at, `{"uses_allowed":100}`).refuses(403, "forbidden"); got.Field != "xmpp_rooms" {
		t.Errorf("widening what an admin added: got %+v", got)
	}
}

func TestEveryKeyMayNameTheDefaultGroupChats(t *testing.T) {
	u := testapp.Start(t)
	service := u.Admin()
	u.Config.XMPP.Rooms = []string{"lobby@rooms.localhost"}
	key, draft := apikey.Key{Scopes: []apikey.Scope{apikey.Issue}}, tokens.Draft{XMPPRooms: u.Config.XMPP.Rooms}
	if without, with := service.RequireGrant(key, draft), u.Admin().RequireGrant(key, draft); without == nil || with != nil {
		t.Errorf("without xmpp.rooms: %v; with it: %v", without, with)
	}
}

func TestTheSettingsAllowRoomsAndReserveNames(t *testing.T) {
	u := testapp.Start(t, "USHER_SIGNUP_RESERVED_NAMES=admin", "USHER_MATRIX_ROOMS=#lobby")
	bot := newClient(t, u, apikey.Issue, apikey.Read)
	bot.wantPublic(bot.create(`{"rooms":["#lobby:localhost","#lobby:elsewhere.example"]}`).ID, "#lobby:elsewhere.example")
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
		if got := bot.call(request, "%s", body).refuses(400, "invalid_field"); strings.Contains(got.Message, theirs.ID) {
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
