package matrix_test

import (
	"fmt"
	"strings"
	"testing"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/account"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// bySecret returns the settings for the shared secret, even where the relay would work.
func bySecret(h *harness.Homeserver, more ...string) []string {
	return append([]string{
		"USHER_MATRIX_SERVER_NAME=" + h.ServerName, "USHER_MATRIX_HOMESERVER_URL=" + h.URL, "USHER_MATRIX_SHARED_SECRET=" + h.SharedSecret,
	}, more...)
}

func newRoom(t *testing.T, host *mautrix.Client, request mautrix.ReqCreateRoom) id.RoomID {
	t.Helper()
	room, err := host.CreateRoom(t.Context(), &request)
	harness.Must(t, err)
	return room.RoomID
}

// newcomers counts the members of rooms, besides their host.
func newcomers(t *testing.T, host *mautrix.Client, rooms ...id.RoomID) (count int) {
	t.Helper()
	for _, room := range rooms {
		members, err := host.JoinedMembers(t.Context(), room)
		harness.Must(t, err)
		count += len(members.Joined) - 1
	}
	return count
}

func inRooms(rooms ...string) func(*tokens.Draft) { return func(d *tokens.Draft) { d.Rooms = rooms } }

func TestRoomsOnDendrite(t *testing.T) { testRooms(t, harness.StartDendrite(t), false) }

func TestRoomsOnSynapse(t *testing.T) {
	t.Parallel()
	testRooms(t, harness.StartSynapse(t, harness.SynapseOptions{}).Homeserver, true)
}

// testRooms is told whether the server is a current Synapse, which has sliding sync
// and shows anyone whether a room is public.
func testRooms(t *testing.T, h *harness.Homeserver, synapse bool) {
	current := synapse && harness.Latest()
	host, outsider := h.NewAccount(t, "host", false), h.NewAccount(t, "outsider", false)
	space := newRoom(t, host, mautrix.ReqCreateRoom{Preset: "public_chat", RoomAliasName: "space", CreationContent: mt.Object{"type": "m.space"}})
	inner := newRoom(t, host, mautrix.ReqCreateRoom{RoomAliasName: "inner", RoomVersion: "10", InitialState: []*event.Event{{
		Type: event.StateJoinRules, StateKey: new(""), Content: event.Content{Parsed: event.JoinRulesEventContent{
			JoinRule: event.JoinRuleRestricted, Allow: []event.JoinRuleAllow{{RoomID: space, Type: event.JoinRuleAllowRoomMembership}},
		}},
	}}})
	newRoom(t, host, mautrix.ReqCreateRoom{Preset: "private_chat", RoomAliasName: "private"})
	u := testapp.Start(t, bySecret(h, "USHER_MATRIX_ROOMS=#space,#inner")...)

	t.Run("a space opens its members-only room, in either order", func(t *testing.T) {
		for n, invite := range []tokens.Invite{u.Invite(t, mt.Uses(4)), u.Invite(t, mt.Uses(4), inRooms("#inner", "#space"))} {
			for visitor := range 4 {
				mt.Begin(t, u.URL, mt.Named(mt.NewName()), mt.From(4*n+visitor)...).Token(invite.Token).OK(t)
			}
		}
		mt.AwaitRooms(t, u)
		if joined := newcomers(t, host, space, inner); joined != 16 {
			t.Errorf("%d of 16 joins", joined)
		}
	})

	asHost := testapp.Start(t, bySecret(h, "USHER_MATRIX_ACCESS_TOKEN="+host.AccessToken)...)
	t.Run("an invitation opens that room without its space", func(t *testing.T) {
		before := newcomers(t, host, inner)
		mt.Begin(t, asHost.URL, mt.Named(mt.NewName())).Token(asHost.Invite(t, inRooms("#inner")).Token).OK(t)
		mt.AwaitRooms(t, asHost)
		if joined := newcomers(t, host, inner) - before; joined != 1 {
			t.Errorf("%d joined", joined)
		}
	})

	t.Run("a key opens only the private rooms that it was given", func(t *testing.T) { keyOpensOnlyItsRooms(t, asHost, host) })

	t.Run("issuing warns of rooms that would not open", func(t *testing.T) {
		asOutsider := testapp.Start(t, bySecret(h, "USHER_MATRIX_ACCESS_TOKEN="+outsider.AccessToken)...)
		for n, c := range []struct {
			usher       *testapp.Usher
			rooms, want string
			needsNew    bool
		}{
			{u, "#space #inner", "", false},
			{u, "#space #nowhere", "#nowhere:localhost does not exist", false},
			{u, "#private", "#private:localhost is private, and usher cannot open it: set matrix.access_token", true},
			{asHost, "#private #inner", "", false},
			{asHost, "!nowhere:localhost", "does not exist", true},
			{asOutsider, "#space", "", true},
			{asOutsider, "#private", "@outsider:localhost must be in it", false},
		} {
			if c.needsNew && !current {
				continue
			}
			got := c.usher.Issuing.Warnings(t.Context(), c.usher.Invite(t, inRooms(strings.Fields(c.rooms)...)))
			if len(got) != min(1, len(c.want)) || !strings.Contains(fmt.Sprint(got), c.want) {
				t.Errorf("case %d, %s: %q, want %q", n, c.rooms, got, c.want)
			}
		}
	})

	t.Run("a room that stays closed is explained", func(t *testing.T) {
		invite := u.Invite(t, inRooms("#nowhere", "#private"))
		mt.Begin(t, u.URL, mt.Named(mt.NewName())).Token(invite.Token).OK(t)
		mt.AwaitRooms(t, u)
		warning := mt.Redemption(t, u, invite).Warning
		if !strings.Contains(warning, "#nowhere:localhost: the homeserver finds no such room") ||
			!strings.Contains(warning, "#private:localhost: the room is not open to everyone") {
			t.Errorf("warning = %q", warning)
		}
	})

	t.Run("pages learn which apps can sign in", func(t *testing.T) {
		want := account.AppAccess{URL: "https://localhost"}
		if synapse {
			want = account.AppAccess{URL: h.URL, SlidingSync: current}
		}
		if got := u.Account(t, tokens.Matrix).(account.Homeserver).ForApps(t.Context()); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	})
}
