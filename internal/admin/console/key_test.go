package console_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestAnAdminGrantsRoomsAndHasTheLastWord(t *testing.T) {
	u := testapp.Start(t)
	key, secret, err := u.APIKeys.Create(t.Context(), "teacher", []apikey.Scope{apikey.Issue})
	if err != nil {
		t.Fatal(err)
	}
	boss, teacher := byLink(t, u), stranger(t, u).signIn("/sign-in", "key", secret)
	class := draft("rooms", "#class", "note", "Class 7b")
	teacher.send("POST /invites/new", draft("contact", "head@localhost", "note", "Class 7b")...).is(400).shows("unless an admin allows it", "Class 7b")
	boss.send("POST /keys/"+key.ID+"/edit", "rooms", "class").is(400).shows("neither a room id")
	boss.submit("/keys/"+key.ID+"/edit", "rooms", "#class\r\n").shows("#class:localhost")
	teacher.submit("/invites/new", class...)
	teacher.submit("/invites/new", class...)

	at := "/invites/" + allInvites(t, u)[0].ID
	teacher.submit(at+"/edit", draft("rooms", "#class\r\n#staff")...)
	if public := allInvites(t, u)[0].PublicRooms; len(public) != 1 || public[0] != "#staff:localhost" {
		t.Errorf("usher keeps its rights out of %q", public)
	}
	boss.submit(at + "/revoke")
	teacher.send("GET " + at).shows("only an admin can restore").hides("/restore")
	teacher.send("POST " + at + "/restore").is(403)
	teacher.send("POST " + at + "/delete").is(403)

	boss.send("GET /keys/" + key.ID + "/revoke").shows("its 1 usable invite,")
	boss.submit("/keys/"+key.ID+"/revoke", "also", "true").shows("and its usable invites are revoked")
	if state := allInvites(t, u)[1].State; state != tokens.Revoked {
		t.Errorf("its invite is %s", state)
	}
}
