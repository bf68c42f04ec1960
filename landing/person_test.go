package landing_test

import (
	"net/url"
	"testing"

	"github.com/usher-invites/usher/tokens"
)

func uses(n int) func(*tokens.Draft) { return func(d *tokens.Draft) { d.UsesAllowed = &n } }

func TestASpentFormStartsANewSignUpForTheNextPerson(t *testing.T) {
	f := start(t, withTerms)
	invite := f.invite(uses(2))
	form := f.post(invite, f.open(invite).filled("ann")).want(400, "Your password is kept").form("accept_terms", "on")
	f.post(invite, form).want(200, "@ann:example.org")

	f.xmpp.accounts["cem"] = "x"
	f.post(invite, url.Values{"ticket": form["ticket"], "username": {"cem"}, "check_name": {""}}).want(200, "already taken")
	delete(f.xmpp.accounts, "cem")

	form.Set("username", "bob")
	f.post(invite, form).want(400, "Use at least 8").lacks("ann@", "@ann")
	form.Set("password", "bob's own password")
	f.post(invite, form).want(200, "@bob:example.org").lacks("ann@", "@ann")
	f.wantCounts(invite, 2, 2, 2)
}

func TestASpentFormWithTheSameNameAndAnotherPasswordIsAnotherPerson(t *testing.T) {
	f := start(t)
	for limit, want := range map[int]struct {
		name, text string
		status     int
	}{1: {"ann", "used up", 410}, 2: {"amy", "@amy:example.org is already taken", 400}} {
		invite := f.invite(uses(limit))
		form := f.open(invite).filled(want.name)
		f.post(invite, form).want(200)
		for _, other := range []string{"another password", ""} {
			form.Set("password", other)
			f.post(invite, form).want(want.status, want.text).lacks("is ready", form.Get("ticket"))
		}
		form.Set("password", password)
		f.post(invite, form).want(200, "Your account is ready")
	}
}

func TestASpentFormCannotBeUsedToTryOutPasswords(t *testing.T) {
	f := start(t)
	invite := f.invite()
	opened := f.open(invite)
	f.post(invite, opened.filled("ann")).want(200)
	for range 20 {
		f.post(invite, opened.form("username", "ann", "password", "a guess")).want(410)
	}
	f.post(invite, opened.filled("ann")).want(410, "used up")
}

func TestTwoCopiesOfOneFormUnderOneNameDoNotMixTheirPasswords(t *testing.T) {
	for _, during := range []string{"matrix", "xmpp"} { // the name is checked there
		f := start(t)
		invite := f.invite(uses(2))
		opened, checked := f.open(invite), map[string]*server{"matrix": f.matrix, "xmpp": f.xmpp}[during]
		checked.beforeExists = func() {
			checked.beforeExists, f.xmpp.createErr = nil, tokens.ErrUnreachable
			f.post(invite, opened.filled("ann")).want(202)
			f.xmpp.createErr = nil
		}
		f.post(invite, opened.form("username", "ann", "password", "another password")).want(400, "already taken")
		f.wantCounts(invite, 1, 1, 0)
	}
}

func TestAScriptMayGiveTheMissingAccountAnotherPassword(t *testing.T) {
	f := start(t)
	invite := f.invite()
	opened := f.open(invite)
	f.xmpp.createErr = tokens.ErrUnreachable
	f.post(invite, opened.filled("ann")).want(202)
	f.xmpp.createErr = nil
	f.post(invite, opened.form("username", "ann", "password", "another password", "service", "xmpp")).want(200)
	f.wantCounts(invite, 1, 1, 1)
}

func TestTwoCopiesOfOneFormAreTwoPeople(t *testing.T) {
	f := start(t)
	invite := f.invite(uses(2))
	opened := f.open(invite)
	f.matrix.beforeExists = func() {
		f.matrix.beforeExists = nil
		f.post(invite, opened.filled("ann")).want(200, "@ann:example.org")
	}
	f.post(invite, opened.filled("bob")).want(200, "@bob:example.org", "bob@example.org").lacks("ann@", "@ann")
	f.wantCounts(invite, 2, 2, 2)
}

func TestATicketMakesNoAccountThatWasNotChosen(t *testing.T) {
	f := start(t)
	invite := f.invite()
	opened := f.open(invite)
	f.post(invite, opened.form("username", "alice", "password", password, "service", "matrix")).want(200)
	f.post(invite, opened.form("username", "bob", "password", password, "service", "xmpp")).want(410, "used up")
	f.post(invite, opened.form("username", "alice", "password", password, "service", "xmpp", "retry", "1")).want(200).lacks("alice@")
	f.wantCounts(invite, 1, 1, 0)
}

func TestAMissingAccountKeepsTheNameUntilItsServerRefusesIt(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.xmpp.createErr = tokens.ErrUnreachable
	partial := f.post(invite, f.open(invite).filled("ann")).want(202, `value="ann"`, "readonly")
	f.xmpp.createErr = nil
	f.post(invite, partial.form("username", "bob")).want(202, "only for the username ann")
	f.wantCounts(invite, 1, 1, 0)
}

func TestThePagesTakeNoOtherPartsTicket(t *testing.T) {
	f := start(t)
	invite := f.invite()
	_, ticket, err := f.ledger.Check(t.Context(), tokens.Claim{Token: invite.Token, Service: tokens.App})
	f.must(err)
	_, err = f.ledger.Begin(t.Context(), ticket, tokens.Intent{Service: tokens.App, Name: "ann"})
	f.must(err)
	form := url.Values{"ticket": {string(ticket)}, "username": {"ann"}, "password": {password}}
	f.post(invite, form).want(410, "signing up right now")
	f.send(element, form).want(400, "Enter the code")
	f.wantCounts(invite, 0, 0, 0)
}
