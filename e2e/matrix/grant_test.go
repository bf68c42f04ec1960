package matrix_test

import (
	"net/http"
	"strings"
	"testing"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/apikey"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// keyOpensOnlyItsRooms takes a usher whose inviting account is host.
func keyOpensOnlyItsRooms(t *testing.T, u *testapp.Usher, host *mautrix.Client) {
	room := func(preset string) string { return newRoom(t, host, mautrix.ReqCreateRoom{Preset: preset}).String() }
	public, class, staff := room("public_chat"), room("private_chat"), room("private_chat")
	closedLater := newRoom(t, host, mautrix.ReqCreateRoom{Preset: "public_chat"})
	_, key, err := u.APIKeys.CreateWithGrant(t.Context(), "teacher", []apikey.Scope{apikey.Issue}, apikey.Grant{Rooms: []string{class}})
	harness.Must(t, err)
	var made struct{ ID, Token string }
	// The closed rooms come first, so that they are tried again once another is joined.
	rooms := []string{staff, closedLater.String(), public, class}
	mt.Call(t, http.MethodPost, u.URL+"/api/v1/invites", mt.Object{"rooms": rooms}, mt.As(key)...).Decode(t, &made)
	_, err = host.SendStateEvent(t.Context(), closedLater, event.StateJoinRules, "", event.JoinRulesEventContent{JoinRule: event.JoinRuleInvite})
	harness.Must(t, err)

	name := mt.NewName()
	mt.Begin(t, u.URL, mt.Named(name)).Token(made.Token).OK(t)
	mt.AwaitRooms(t, u)
	for n, want := range []event.Membership{"", "", event.MembershipJoin, event.MembershipJoin} {
		var member event.MemberEventContent // stays empty for someone who was never invited
		_ = host.StateEvent(t.Context(), id.RoomID(rooms[n]), event.StateMember, "@"+name+":localhost", &member)
		if member.Membership != want {
			t.Errorf("the membership of room %d is %q, want %q", n, member.Membership, want)
		}
	}
	invite, err := u.Ledger.Get(t.Context(), made.ID)
	harness.Must(t, err)
	for _, w := range []string{mt.Redemption(t, u, invite).Warning, strings.Join(u.Issuing.Warnings(t.Context(), invite), " ")} {
		if !strings.Contains(w, rooms[0]) || !strings.Contains(w, rooms[1]) || strings.Count(w, "no admin allowed it") != 2 {
			t.Errorf("warning = %q, want the two closed rooms", w)
		}
	}
}
