package member_test

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/tokens"
)

func eachPersonIsListedOnce(c club) {
	fair := c.Invite(c.T, func(d *tokens.Draft) { d.UsesAllowed = nil })
	c.join(fair, "anna", tokens.Matrix, tokens.XMPP)
	c.join(fair, "ben", tokens.XMPP)
	c.begin(c.ticket(fair), "unsure", tokens.Matrix)
	c.join(c.Invite(c.T, func(d *tokens.Draft) { d.Name = "Zoë Müller" }), "zm", tokens.Matrix)
	c.join(c.Invite(c.T, func(d *tokens.Draft) { d.Contact = "anna@localhost" }), "friend@elsewhere.example", tokens.Contact)
	c.join(c.Invite(c.T, func(d *tokens.Draft) { d.Services = []tokens.Service{tokens.FASP} }), "social.example", tokens.FASP)

	var paged []string
	for after := int64(0); ; {
		page := c.list(member.Filter{After: after, Limit: 1})
		if len(page) == 0 {
			break
		}
		paged, after = append(paged, page[0].Addresses()), page[0].Cursor
	}
	c.equal(strings.Join(paged, " | "), "@zm:localhost | ben@localhost | @anna:localhost, anna@localhost")
	for search, want := range map[string]string{
		"": "zm ben anna", "N": "ben anna", "muller": "zm", "Anna@LOCALHOST": "anna", "@ben:localhost": "", "%": "", "unsure": "",
	} {
		var names []string
		for _, m := range c.list(member.Filter{Search: search}) {
			names = append(names, m.Name)
		}
		c.equal(search+": "+strings.Join(names, " "), search+": "+want)
	}
}

func aNameFindsItsMember(c club) {
	first := c.join(c.Invite(c.T), "anna", tokens.Matrix)
	// The second Anna finds her name taken on Matrix, and picks another there.
	ticket := c.ticket(c.Invite(c.T))
	c.settle(c.begin(ticket, "anna", tokens.XMPP))
	_, err := c.Ledger.Redeem(c.Context(), ticket, tokens.Intent{Service: tokens.Matrix, Name: "anna"}, everyNameTaken{})
	c.is(err, tokens.ErrNameTaken)
	second := c.settle(c.begin(ticket, "anna2", tokens.Matrix))

	for _, typed := range []struct{ name, want string }{
		{"@ANNA:LocalHost", first.ID}, {" Anna@localhost ", second.ID}, {"xmpp:anna@localhost", second.ID}, {"ANNA2", second.ID}, {first.ID, first.ID},
	} {
		c.equal(c.find(typed.name).ID, typed.want)
	}
	c.equal(second.Addresses(), "anna@localhost, @anna2:localhost")
	_, err = c.Members.Find(c.Context(), "anna")
	if several, ok := errors.AsType[*member.AmbiguousError](err); !ok || len(several.Choices) != 2 || !strings.Contains(err.Error(), second.ID) {
		c.Errorf("two members are called anna, and Find gives %v", err)
	}
	for _, name := range []string{"", "ann", "@anna:elsewhere.example", "anna@elsewhere.example", "nobody@localhost", "a\x00", "\xff"} {
		_, err := c.Members.Find(c.Context(), name)
		c.is(err, member.ErrNotFound)
	}
}

func whoInvitedWhomOutlastsInvitesAndNames(c club) {
	invitedBy := func(issuer, name string) member.Member {
		invite := c.Invite(c.T, func(d *tokens.Draft) { d.Issuer = issuer })
		m := c.join(invite, name, tokens.XMPP, tokens.Matrix)
		c.must(c.Ledger.Delete(c.Context(), invite.ID))
		c.Clock.Advance(time.Minute)
		return c.find(m.ID)
	}
	first := invitedBy("romeo@localhost", "anna") // usher did not make Romeo's account
	ben := invitedBy("anna@localhost", "ben")
	second := invitedBy("cli", "anna")
	cy := invitedBy("anna@localhost", "cy")

	c.equal(c.find("anna").ID, second.ID)
	c.equal(c.find(first.ID).Addresses(), "anna@localhost (former), @anna:localhost (former)")
	for inviter, invited := range map[string]member.Member{c.find("Romeo@localhost").ID: first, first.ID: ben, second.ID: cy} {
		if got := c.find(invited.ID).InvitedBy; got == nil || got.ID != inviter {
			c.Errorf("%s was invited by %v, want %s", invited.Name, got, inviter)
		}
		if got := c.find(inviter).Invited; !slices.Equal(got, []member.Ref{{ID: invited.ID, Name: invited.Name}}) {
			c.Errorf("%s invited %v, want %s", inviter, got, invited.Name)
		}
	}
	if second.InvitedBy != nil || second.Issuer != "cli" {
		c.Errorf("an admin's invite gives %+v", second)
	}
}
