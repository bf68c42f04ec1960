package console_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/console"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestAMissingRoomIsToldAtOnceAndOnTheOverview(t *testing.T) {
	u := testapp.Start(t, mt.NewFake(t, mt.FakeOptions{}).Settings...)
	const warning = "The room #nowhere:localhost does not exist."
	for _, count := range []string{"1", "2"} {
		admin := byLink(t, u)
		created := admin.send("POST /invites/new", draft("count", count, "rooms", "#nowhere")...).is(http.StatusSeeOther)
		if page := admin.send("GET " + strings.TrimPrefix(created.location, console.Root)).body; !strings.Contains(page, warning) {
			t.Errorf("the page of %s new invites has no warning: %s", count, page)
		}
	}
	if answer := mt.Call(t, http.MethodPost, u.URL+"/api/v1/invites", `{"rooms":["#nowhere"]}`,
		append(mt.As(u.APIKey(t, apikey.Admin)), "Content-Type", "application/json")...).Body; !strings.Contains(answer, `"warnings":["`+warning) {
		t.Errorf("the API answers %s", answer)
	}

	mt.Begin(t, u.URL, mt.Named("alice")).Token(u.Invite(t, func(d *tokens.Draft) { d.Rooms = []string{"#nowhere"} }).Token).OK(t)
	mt.AwaitRooms(t, u)
	for _, shown := range []bool{true, false} {
		page := byLink(t, u).send("GET /").is(http.StatusOK).body
		if strings.Contains(page, "could not join #nowhere:localhost: the homeserver finds no such room") != shown {
			t.Errorf("the failure should be shown: %t, in %s", shown, page)
		}
		u.Clock.Advance(8 * 24 * time.Hour)
	}
}
