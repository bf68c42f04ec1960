package member_test

import (
	"fmt"
	"sync"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/tokens"
)

func aStopReachesEveryoneBroughtIn(c club) {
	anna, bystander := c.host("anna", 3), c.host("bystander", 1)
	spared := c.made(c.fromPage(bystander))
	bens := c.made(c.fromPage(anna))
	ben := c.join(bens, "ben", tokens.XMPP)
	c.must(c.Ledger.Delete(c.Context(), bens.ID))
	c.must(errOf(c.Members.GivePage(c.Context(), ben.ID, nil)))
	cy := c.join(c.made(c.fromXMPP("ben")), "cy", tokens.Matrix)
	c.must(errOf(c.Members.GivePage(c.Context(), cy.ID, nil)))
	annas, cys := c.made(c.fromPage(anna)), c.made(c.fromPage(cy))
	// Dana is signing up as the stop comes, with an invite that would give her a page.
	danas := c.made(c.Ledger.Edit(c.Context(), c.made(c.fromXMPP("ben")).ID, func(d *tokens.Draft) { d.MayInvite = 1 }))
	begun := c.begin(c.ticket(danas), "dana", tokens.XMPP)

	stopped, err := c.Members.Stop(event.WithActor(c.Context(), "cli"), anna)
	c.must(err)
	c.equal(stopped, member.Stopped{
		Members: []member.Ref{{ID: anna.ID, Name: "anna"}, {ID: ben.ID, Name: "ben"}, {ID: cy.ID, Name: "cy"}, {ID: begun.SignUp, Name: "dana"}},
		Revoked: []string{annas.ID, danas.ID, cys.ID},
	})
	dana := c.settle(begun)
	c.equal([]bool{dana.Stopped, dana.HasPage}, []bool{true, false})
	for _, name := range []string{"anna", "ben", "dana"} {
		c.is(errOf(c.fromXMPP(name)), tokens.ErrQuota)
	}
	c.is(errOf(c.fromPage(cy)), member.ErrStopped)
	c.equal([]tokens.State{c.Reload(c.T, cys).State, c.Reload(c.T, spared).State}, []tokens.State{tokens.Revoked, tokens.Active})

	again, err := c.Members.Stop(c.Context(), anna)
	c.must(err)
	c.equal(again.Revoked, []string{})
	log, err := c.Admin().Events(c.Context(), anna.ID, admin.Paging{Size: 10})
	c.must(err)
	if e := log.Items; len(e) != 1 || e[0].Kind != event.MemberStopped || e[0].Actor != "cli" || e[0].Detail.Count != 1 {
		c.Errorf("the audit log has %+v", e)
	}

	c.must(errOf(c.Members.GivePage(c.Context(), anna.ID, nil)))
	c.made(c.fromPage(anna))
	c.is(errOf(c.fromPage(cy)), member.ErrStopped)
}

func anAccountThatUsherDidNotMakeCanBeStopped(c club) {
	invite := c.made(c.fromXMPP("romeo"))
	stopped, err := c.Members.Stop(c.Context(), c.find("romeo@localhost"))
	c.must(err)
	c.equal(stopped.Revoked, []string{invite.ID})
	c.is(errOf(c.fromXMPP("romeo")), tokens.ErrQuota)
}

// Chains of members, each of whom at once invites the next, grow on another node during the stop.
func nobodyOutrunsAStop(c club) {
	const chains, longest = 2, 12
	anna, other := c.host("anna", chains), c.secondNode()
	var growing, racers sync.WaitGroup
	growing.Add(chains)
	for chain := range chains {
		racers.Go(func() {
			grown := sync.OnceFunc(growing.Done)
			defer grown()
			for n, inviter := 0, "anna"; n < longest; n++ {
				name := fmt.Sprintf("m%d.%d", chain, n)
				if other.inviteAndJoin(inviter, name) != nil {
					return
				}
				if inviter = name; n == 2 {
					grown()
				}
			}
		})
	}
	growing.Wait()
	stopped, err := c.Members.Stop(c.Context(), anna)
	racers.Wait()
	c.must(err)
	members := c.list(member.Filter{})
	if len(members) <= 3*chains || len(stopped.Members) != len(members) {
		c.Errorf("%d of %d members are reported as stopped", len(stopped.Members), len(members))
	}
	for _, m := range members {
		if !m.Stopped {
			c.Errorf("%s may still invite", m.Name)
		}
	}
	for invite, err := range c.Ledger.List(c.Context(), tokens.Filter{State: tokens.Active}) {
		c.Errorf("an invite of %s is still active: %v", invite.Issuer, err)
	}
}

func (c club) inviteAndJoin(inviter, name string) error {
	invite, err := c.fromXMPP(inviter)
	if err != nil {
		return err
	}
	_, ticket, err := c.Ledger.Check(c.Context(), tokens.Claim{Token: invite.Token})
	if err != nil {
		return err
	}
	begun, err := c.Ledger.Begin(c.Context(), ticket, tokens.Intent{Service: tokens.XMPP, Name: name})
	if err != nil {
		return err
	}
	return errOf(c.Ledger.Resolve(c.Context(), begun.ID, true))
}
