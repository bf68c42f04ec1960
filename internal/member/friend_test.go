package member_test

import (
	"errors"
	"net/netip"
	"path"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// host returns a member on Matrix and XMPP who may invite so many.
func (c club) host(name string, quota int) member.Member {
	c.Helper()
	return c.join(c.Invite(c.T, func(d *tokens.Draft) { d.MayInvite = quota }), name, tokens.Matrix, tokens.XMPP)
}

func (c club) fromPage(m member.Member) (tokens.Invite, error) {
	return c.Members.InviteFriend(c.Context(), m.ID, member.Friend{})
}

// fromXMPP asks as the command does, with xmpp.member_invites at 3.
func (c club) fromXMPP(name string) (tokens.Invite, error) {
	draft := c.Issuing.Defaults(c.Now())
	draft.Issuer = name + "@localhost"
	draft.Contact = draft.Issuer
	return c.Members.InviteFromXMPP(c.Context(), draft, 3)
}

func (c club) made(invite tokens.Invite, err error) tokens.Invite {
	c.Helper()
	c.must(err)
	return invite
}

func (c club) takeBack(m member.Member, invite tokens.Invite) bool {
	c.Helper()
	revoked, err := c.Members.TakeBack(c.Context(), m, invite.ID)
	c.must(err)
	return revoked
}

func (c club) secondNode() club {
	return club{c.T, testapp.StartAt(c.T, c.Clock, c.setting), c.setting}
}

func errOf[T any](_ T, err error) error { return err }

func aFriendGetsTheSameServicesAndRooms(c club) {
	own, err := c.Ledger.Create(c.Context(), tokens.Draft{
		Services: []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.FASP}, MayInvite: 2, Username: "anna", Note: "private", Welcome: "Hi Anna",
		Rooms: []string{"#staff:localhost", "#open:localhost"}, PublicRooms: []string{"#open:localhost"}, XMPPRooms: []string{"tea@rooms.localhost"},
	})
	c.must(err)
	anna := c.join(own, "anna", tokens.Matrix)
	c.must(c.Ledger.Delete(c.Context(), own.ID))

	invite := c.made(c.Members.InviteFriend(c.Context(), anna.ID, member.Friend{Name: "Ben"}))
	c.equal(invite.Draft, tokens.Draft{
		Token: invite.Token, Services: []tokens.Service{tokens.Matrix, tokens.XMPP}, UsesAllowed: new(1), Name: "Ben",
		ExpiresAt: c.Issuing.Defaults(c.Now()).ExpiresAt.UTC(), Issuer: "@anna:localhost",
		Rooms: own.Rooms, PublicRooms: own.PublicRooms, XMPPRooms: own.XMPPRooms,
	})
	ben := c.join(invite, "ben", tokens.Matrix)
	c.equal(ben.InvitedBy, &member.Ref{ID: anna.ID, Name: "anna"})
	c.is(errOf(c.fromPage(ben)), member.ErrNotFound)

	// With his invite gone, an admin's page for Ben opens the services that he is on.
	c.must(c.Ledger.Delete(c.Context(), invite.ID))
	c.must(errOf(c.Members.GivePage(c.Context(), ben.ID, nil)))
	c.equal(c.made(c.fromPage(ben)).Services, []tokens.Service{tokens.Matrix})
}

func oneQuotaHoldsAcrossNodesAndTheXMPPCommand(c club) {
	anna, nodes := c.host("anna", 5), []club{c, c.secondNode()}
	var won atomic.Int32
	var racers sync.WaitGroup
	for n := range 24 {
		racers.Go(func() {
			var err error
			if node := nodes[n%2]; n%4 < 2 {
				_, err = node.fromPage(anna)
			} else {
				_, err = node.fromXMPP("anna")
			}
			if err == nil {
				won.Add(1)
			} else if !errors.Is(err, tokens.ErrQuota) {
				c.Error(err)
			}
		})
	}
	racers.Wait()
	c.equal(int(won.Load()), 5)
}

func theSettingHoldsForMembersWithoutAQuota(c club) {
	count := func(name string) (n int) {
		for ; n < 10; n++ {
			if _, err := c.fromXMPP(name); err != nil {
				c.is(err, tokens.ErrQuota)
				break
			}
		}
		return n
	}
	c.host("plain", 0)
	c.must(c.Members.RevokePage(c.Context(), c.host("trusted", 8).ID))
	c.must(c.Members.RevokePage(c.Context(), c.host("doubted", 1).ID))
	c.equal([]int{count("plain"), count("older"), count("trusted"), count("doubted")}, []int{3, 3, 3, 1})
}

func aFriendCannotInviteFromAnXMPPApp(c club) {
	anna := c.join(c.Invite(c.T, func(d *tokens.Draft) { d.MayInvite = 2 }), "anna", tokens.XMPP)
	invite := c.made(c.fromPage(anna))
	ben := c.join(invite, "ben", tokens.XMPP)
	c.is(errOf(c.fromXMPP("ben")), tokens.ErrQuota)

	c.join(c.made(c.fromXMPP("anna")), "cy", tokens.XMPP)
	c.made(c.fromXMPP("cy"))

	c.must(c.Ledger.Delete(c.Context(), invite.ID))
	c.must(c.Members.RevokePage(c.Context(), anna.ID))
	c.is(errOf(c.fromXMPP("ben")), tokens.ErrQuota)
	c.must(errOf(c.Members.GivePage(c.Context(), ben.ID, nil)))
	c.made(c.fromXMPP("ben"))
}

func aNodeWithASlowClockKeepsTheQuota(c club) {
	anna := c.host("anna", 1)
	c.Clock.Advance(-time.Minute)
	c.made(c.fromPage(anna))
	c.is(errOf(c.fromXMPP("anna")), tokens.ErrQuota)
}

func aSignUpUnderWayKeepsItsPlace(c club) {
	anna := c.host("anna", 1)
	for _, made := range []bool{false, true} {
		invite := c.made(c.fromPage(anna))
		begun := c.begin(c.ticket(invite), "ben", tokens.Matrix)
		c.equal([]bool{c.takeBack(anna, invite), c.takeBack(anna, invite)}, []bool{true, false})
		c.Clock.Advance(48 * time.Hour)
		c.is(errOf(c.fromPage(anna)), tokens.ErrQuota)
		c.must(errOf(c.Ledger.Resolve(c.Context(), begun.ID, made)))
	}
	c.is(errOf(c.fromPage(anna)), tokens.ErrQuota)
}

func aLoopOfMakingAndTakingBackIsBounded(c club) {
	anna := c.host("anna", 2)
	for range 3 {
		for range 12 {
			c.takeBack(anna, c.made(c.fromPage(anna)))
		}
		c.is(errOf(c.fromPage(anna)), member.ErrTooMany)
		issued, err := c.Members.Issued(c.Context(), anna)
		c.must(err)
		c.equal(len(issued), 12)
		c.Clock.Advance(24 * time.Hour)
	}
	if other := c.Invite(c.T); c.takeBack(anna, other) || c.Reload(c.T, other).State != tokens.Active {
		c.Error("a member took back somebody else's invite")
	}
}

func aPageEndsWhenItsNamesPassOn(c club) {
	first := c.host("anna", 1)
	page, err := c.Members.FirstPage(c.Context(), first.ID)
	c.must(err)
	c.made(c.fromPage(first))
	c.Clock.Advance(time.Hour)
	second := c.host("anna", 1)
	c.is(errOf(c.Members.Open(c.Context(), path.Base(page.URL), netip.Addr{})), member.ErrNotFound)
	c.made(c.fromPage(second))
}

func retentionSparesPagesAndStops(c club) {
	anna, stopped := c.host("anna", 1), c.host("stopped", 0)
	c.host("plain", 0)
	c.must(errOf(c.Members.Stop(c.Context(), stopped)))
	c.Clock.Advance(100 * time.Hour)
	for range 2 { // the second sweep sees the records of deleted invites
		c.must(c.Ledger.Sweep(c.Context(), tokens.Retention{Invites: time.Hour}))
	}
	c.equal(len(c.list(member.Filter{})), 2)
	c.made(c.fromPage(anna))
	c.is(errOf(c.fromXMPP("stopped")), tokens.ErrQuota)
}

func retentionGivesNoPlaceBack(c club) {
	anna, ben := c.host("anna", 2), c.host("ben", 1)
	c.join(c.made(c.fromPage(anna)), "cy", tokens.XMPP)
	c.join(c.made(c.fromXMPP("ben")), "di", tokens.XMPP)
	unused := c.made(c.fromPage(anna))
	c.Clock.Advance(1000 * time.Hour)
	c.must(c.Ledger.Sweep(c.Context(), tokens.Retention{Invites: time.Hour}))
	c.is(errOf(c.Ledger.Get(c.Context(), unused.ID)), tokens.ErrNotFound)
	c.made(c.fromPage(anna))
	c.is(errOf(c.fromPage(anna)), tokens.ErrQuota)
	c.is(errOf(c.fromPage(ben)), tokens.ErrQuota)
	c.is(errOf(c.fromXMPP("cy")), tokens.ErrQuota)
}
