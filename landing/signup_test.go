package landing_test

import (
	"errors"
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

const withTerms = "USHER_TERMS_URL=https://example.org/terms"

func TestOneFormMakesBothAccountsForOneUse(t *testing.T) {
	f := start(t)
	invite := f.invite()
	form := f.open(invite).filled(" @Ann:example.org ")
	for range 2 { // the second is a reload
		f.post(invite, form).want(200, "Your account is ready", "@ann:example.org", "FluffyChat", "ann@example.org", "One app is enough", "Gajim").
			lacks("<form", "referrer=", "access-of")
	}
	f.wantCounts(invite, 1, 1, 1)
	if f.matrix.accounts["ann"] != password || f.xmpp.accounts["ann"] != password {
		t.Errorf("accounts: %v, %v", f.matrix.accounts, f.xmpp.accounts)
	}
	form.Set("username", "bob")
	f.post(invite, form).want(410, "used up").lacks("ann@", "@ann")
	f.wantCounts(invite, 1, 1, 1)
	f.open(invite).want(410, "used up")
}

func TestThePersonChoosesTheServices(t *testing.T) {
	f := start(t)
	invite := f.invite()
	opened := f.open(invite)
	f.post(invite, opened.form("username", "ann", "password", password, "service", "")).want(400, "Choose at least one")
	done := f.post(invite, opened.form("username", "René", "password", password, "service", "xmpp")).want(200, "rené@example.org").lacks("Matrix", "One app")
	f.wantCounts(invite, 1, 0, 1)

	german := regexp.MustCompile(`href="/join([^"]*lang=de)"`).FindStringSubmatch(done.markup())[1]
	f.send(html.UnescapeString(german), nil).want(200, "Dein Konto ist fertig", "rené@example.org")
}

func TestAPlainPostNeedsOnlyANameAndAPassword(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.post(invite, url.Values{"username": {"ann"}, "password": {password}}).want(200, "@ann:example.org", "ann@example.org")
	f.post(invite, url.Values{"username": {"bob"}, "password": {password}}).want(410, "used up")
	f.post(f.invite(only(tokens.FASP)), url.Values{"username": {"bob"}, "password": {password}}).want(410, "another service")
	f.post(f.invite(only(tokens.XMPP)), url.Values{"username": {"bob"}, "password": {password}, "service": {"matrix"}}).want(400, "Choose at least one")
	f.wantCounts(invite, 1, 1, 1)
}

func TestErrorsAppearAtTheFieldAndKeepWhatWasTyped(t *testing.T) {
	f := start(t, withTerms)
	f.xmpp.accounts["taken"] = "x"
	f.invite(func(d *tokens.Draft) { d.Username = "kept" })
	invite := f.invite()
	opened := f.open(invite)
	for name, want := range map[string]string{
		"": "Enter a username", "taken": "taken@example.org is already taken", "kept": "@kept:example.org is already taken",
	} {
		f.post(invite, opened.form("username", name, "password", password, "accept_terms", "on")).
			want(400, `value="`+html.EscapeString(name)+`"`, `aria-invalid="true"`, `id="name-note"`, want, `name="accept_terms" required checked`).
			want(400, ">you</b>").lacks("horse")
	}
	f.post(invite, opened.form("username", "ann", "password", "short")).
		want(400, `id="password"`, `aria-invalid="true"`, `class="error">Use at least 8`, "Accept the terms").lacks("kept_password")
	again := f.post(invite, opened.filled("@Ann:example.org")).want(400, ">ann</b>:example.org", "Your password is kept", "Accept the terms")
	f.wantCounts(invite, 0, 0, 1)

	f.post(invite, again.form("accept_terms", "on")).want(200)
	if f.matrix.accounts["ann"] != password {
		t.Errorf("the password was not kept: %v", f.matrix.accounts)
	}
}

func TestAFixedUsernameIsTheOnlyOne(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) { d.Username = "ann" })
	opened := f.open(invite).want(200, `value="ann"`, "readonly")
	f.post(invite, opened.filled("bob")).want(400, "only for the username ann")
	f.post(invite, opened.form("password", password)).want(200, "@ann:example.org")
}

func TestClicksAtOnceMakeNothingTwice(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) { d.UsesAllowed = nil })
	form := f.open(invite).filled("ann")
	answers := make([]answer, 8)
	var clicks sync.WaitGroup
	for n := range answers {
		clicks.Go(func() { answers[n] = f.post(invite, form) })
	}
	clicks.Wait()
	for _, a := range answers {
		a.want(200, "@ann:example.org", "ann@example.org")
	}
	f.wantCounts(invite, 1, 1, 1)
}

func TestASecondClickDoesNotFindItsOwnNameTaken(t *testing.T) {
	f := start(t)
	invite := f.invite()
	form := f.open(invite).filled("ann")
	f.matrix.beforeExists = func() {
		f.matrix.beforeExists = nil
		f.post(invite, form).want(200)
	}
	f.post(invite, form).want(200, "Your account is ready")
}

func TestAServerThatIsDownAtFirstCostsNothing(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.xmpp.existsErr = tokens.ErrUnreachable
	again := f.post(invite, f.open(invite).filled("ann")).want(503, "The XMPP server is not available", `ways" open`)
	f.xmpp.existsErr, f.matrix.createErr = nil, fmt.Errorf("%w: %w", tokens.ErrRefused, &account.PasswordError{Rule: account.HasDigit})
	f.post(invite, again.form()).want(400, "Add a digit")
	f.wantCounts(invite, 0, 0, 0)

	f.matrix.createErr, f.matrix.existsErr = nil, errors.New("cannot tell")
	f.post(invite, again.form()).want(200)
	f.wantCounts(invite, 1, 1, 1)
}

func TestTheMissingAccountCanBeRetriedWithoutANewInvite(t *testing.T) {
	f := start(t, withTerms)
	invite := f.invite()
	f.xmpp.createErr = tokens.ErrUnreachable
	partial := f.post(invite, f.open(invite).form("username", "ann", "password", password, "accept_terms", "on")).
		want(202, "One of your two accounts", "@ann:example.org", "do not need a new invite", "The XMPP server is not available", "Try again")
	f.wantCounts(invite, 1, 1, 0)

	f.clock.Advance(5 * time.Hour)
	f.xmpp.createErr, f.xmpp.accounts["ann"] = nil, "someone else's"
	partial = f.post(invite, partial.form()).want(202, "ann@example.org is already taken")
	f.post(invite, partial.form("username", "ann2")).want(200, "@ann:example.org", "ann2@example.org")
	if f.wantCounts(invite, 1, 1, 2); f.xmpp.accounts["ann2"] != password {
		t.Errorf("accounts: %v", f.xmpp.accounts)
	}
}

func TestALostAnswerIsSettledByTryingAgain(t *testing.T) {
	f := start(t)
	invite := f.invite(only(tokens.Matrix))
	f.matrix.createErr, f.matrix.lostAnswer = errors.New("connection reset"), true
	unknown := f.post(invite, f.open(invite).filled("ann")).want(202, "not confirmed yet", "did not say whether", "readonly")
	f.post(invite, unknown.form("username", "bob")).want(200, "@ann:example.org")
	f.wantCounts(invite, 1, 1, 0)
}

func TestExpiryIsJudgedWhenThePageOpensAndRevocationAtTheEnd(t *testing.T) {
	f := start(t)
	soon := func(d *tokens.Draft) { d.ExpiresAt = f.clock.Now().Add(time.Minute) }
	inTime, tooLate, lasting, revoked := f.invite(soon), f.invite(soon), f.invite(), f.invite()
	forms := []url.Values{f.open(inTime).filled("a"), f.open(tooLate).filled("b"), f.open(lasting).filled("c"), f.open(revoked).filled("d")}
	_, err := f.ledger.Revoke(t.Context(), revoked.ID)
	f.must(err)
	f.post(revoked, forms[3]).want(410, "was revoked")
	f.post(revoked, forms[2]).want(410, "was revoked") // with another invite's ticket
	f.clock.Advance(20 * time.Minute)
	f.post(inTime, forms[0]).want(200)
	f.clock.Advance(20 * time.Minute)
	f.post(tooLate, forms[1]).want(410, "has expired")
	f.post(lasting, forms[2]).want(200)
}

func TestTheSecondPersonAtASingleUseIsTold(t *testing.T) {
	f := start(t)
	invite := f.invite()
	ann, bob := f.open(invite).filled("ann"), f.open(invite).filled("bob")
	f.post(invite, ann).want(200)
	f.post(invite, bob).want(410, "used up")
	f.wantCounts(invite, 1, 1, 1)
}

func TestStagesThatTheFormCannotDoPointToAnApp(t *testing.T) {
	f := start(t)
	f.matrix.needsClient = true
	alone, both := f.invite(only(tokens.Matrix)), f.invite()
	f.open(alone).want(200, "steps that this page cannot do", "app.element.io", alone.Token+"</code>").lacks("<form", "FluffyChat")
	f.post(alone, url.Values{"username": {"ann"}, "password": {password}}).want(400, "steps that this page cannot do")
	f.post(both, f.open(both).want(200, "<form", "steps that this page cannot do").filled("ann")).want(200, "ann@example.org")
	f.wantCounts(both, 1, 0, 1)
}

func TestPostsFromOtherSitesAndOversizedOnesAreRefused(t *testing.T) {
	f := start(t)
	invite := f.invite()
	form := f.open(invite).filled("ann")
	for _, route := range []string{"/", "/i/" + invite.Token, element} {
		f.send(route, form, "Sec-Fetch-Site", "cross-site").want(403, "another site")
		f.send(route, url.Values{"username": {strings.Repeat("a", web.MaxBody)}}).want(413, "too large")
	}
	f.wantCounts(invite, 0, 0, 0)
}

func TestTheNameCheckNeedsATicketAndIsLimited(t *testing.T) {
	f := start(t)
	f.xmpp.accounts["bob"] = "x"
	invite := f.invite()
	opened := f.open(invite)
	check := func(pairs ...string) answer { return f.post(invite, opened.form(append(pairs, "check_name", "")...)) }
	check("username", "ann", "password", password).want(200, `"available":true`)
	check("username", "bob").want(200, `"available":false`, "bob@example.org is already taken")
	check("username", "bob", "service", "matrix").want(200, `"available":true`)
	check("username", "bob", "ticket", "made-up").want(403).lacks("taken")
	f.wantCounts(invite, 0, 0, 1)
	for range 116 {
		check("username", "ann")
	}
	check("username", "ann").want(429)
	f.clock.Advance(time.Second)
	check("username", "ann").want(200)
}

func TestSendingTheFormIsLimitedAndKeepsIt(t *testing.T) {
	f := start(t)
	invite := f.invite()
	opened := f.open(invite)
	for range 300 {
		f.post(invite, url.Values{})
	}
	again := f.post(invite, opened.filled("ann")).want(429, "Wait a minute")
	f.clock.Advance(time.Minute)
	f.post(invite, again.form()).want(200)
}

const element = "/_matrix/static/client/register/"

func TestElementsFormTakesACodeAndHandsOverTheAccessToken(t *testing.T) {
	f := start(t)
	invite, other := f.invite(), f.invite(only(tokens.XMPP))
	opened := f.send(element, nil).want(200, `name="token"`, `name="username"`).lacks("XMPP", "action=")
	f.send(element, opened.form("token", other.Token, "username", "ann")).want(410, "does not work here", `value="ann"`)
	f.send(element, opened.filled("ann")).want(400, "Enter the code", `value="ann"`)
	again := f.send(element, opened.form("token", "wrong", "username", "ann", "password", password)).want(404, "No invite has this code")
	f.send(element, again.form("token", strings.ToUpper(invite.Token))).
		want(200, `data-server="example.org" data-user="@ann:example.org" data-access="access-of-ann"`)
	f.wantCounts(invite, 1, 1, 0)
}

func TestElementsFormSettlesALostAnswerWithoutTheCode(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.matrix.createErr, f.matrix.lostAnswer = errors.New("connection reset"), true
	unknown := f.send(element, f.send(element, nil).form("token", invite.Token, "username", "ann", "password", password)).
		want(202, "not confirmed yet")
	f.send(element, unknown.form()).want(200, "Your account is ready", "@ann:example.org")
	f.wantCounts(invite, 1, 1, 0)
}

func TestEachVisitorGetsATicketOfTheirOwn(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) { d.UsesAllowed = new(2) })
	ann, bob := f.open(invite).filled("ann"), f.open(invite).filled("bob")
	f.post(invite, ann).want(200, "@ann:example.org")
	f.post(invite, bob).want(200, "@bob:example.org")
	f.wantCounts(invite, 2, 2, 2)
	f.open(invite).want(410, "used up")
}
