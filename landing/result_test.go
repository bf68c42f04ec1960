package landing_test

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// submit posts a form as a browser does.
func (f *fixture) submit(invite tokens.Invite, form url.Values, headers ...string) answer {
	return f.send(links.InviteRoute(invite.Token), form, append(headers, "Accept", "text/html,*/*;q=0.8")...)
}

// next returns the route that a redirect leads to.
func (a answer) next() string {
	a.t.Helper()
	return strings.TrimPrefix(a.want(303).Header().Get("Location"), "/join")
}

// unfolded returns the part of the page that is seen without opening a fold.
func (a answer) unfolded() string {
	_, main, _ := strings.Cut(a.markup(), "<main>")
	return regexp.MustCompile(`(?s)<details.*?</details>`).ReplaceAllString(main, "")
}

func TestABrowserGetsAResultThatItCanReturnTo(t *testing.T) {
	f := start(t)
	invite := f.invite(uses(5))
	sent := f.submit(invite, f.open(invite).form("username", "ann", "password", password, "service", "xmpp"))
	if cookie := sent.Header().Get("Set-Cookie"); cookie != "" {
		t.Errorf("a finished sign-up left the cookie %s", cookie)
	}
	f.send(sent.next(), nil).want(200, "Your account is ready", "ann@example.org").lacks("Matrix", "<form")
	f.clock.Advance(23 * time.Hour)
	_, err := f.ledger.Revoke(t.Context(), invite.ID)
	f.must(err)
	f.send(sent.next(), nil).want(200, "Your account is ready")
	_, err = f.ledger.Restore(t.Context(), invite.ID)
	f.must(err)
	f.clock.Advance(2 * time.Hour)
	if to := f.send(sent.next(), nil).next(); to != "/help" {
		t.Errorf("after a day the result leads to %s", to)
	}
}

func TestTheFormForAMissingAccountSurvivesTheRedirect(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.xmpp.createErr = tokens.ErrUnreachable
	sent := f.submit(invite, f.open(invite).form("display_name", "Ann B.", "username", "ann", "password", password))
	cookie, _, _ := strings.Cut(sent.Header().Get("Set-Cookie"), ";")
	f.send(sent.next(), nil).want(202, "One of your two accounts", `value="ann"`).lacks("kept_password")
	partial := f.send(sent.next(), nil, "Cookie", cookie).want(202, "The XMPP server is not available", "Your password is kept")

	f.xmpp.createErr = nil
	sent = f.submit(invite, partial.form(), "Cookie", cookie)
	f.send(sent.next(), nil).want(200, "Your account is ready")
	if got := sent.Header().Get("Set-Cookie"); !strings.Contains(got, "Max-Age=0") || f.xmpp.accounts["ann"] != password || f.xmpp.displayName != "Ann B." {
		t.Errorf("the cookie is %q, with accounts %v and the name %q", got, f.xmpp.accounts, f.xmpp.displayName)
	}
}

func TestOneAppIsOfferedThatWorksWithTheServerAndTheDevice(t *testing.T) {
	const elementX = `href="https://mobile.element.io/element/?account_provider=example.org&amp;login_hint=mxid:%40a%2Bb%3Aexample.org"`
	for _, c := range []struct {
		agent, lead   string
		noSlidingSync bool
		want          []string
	}{
		{android, "", false, []string{"id=io.element.android.x", "Install Element X", elementX, "Open Element X"}},
		{iPhone, "", false, []string{"id1631335820", "Install Element X", elementX}},
		{android, "", true, []string{"Install Element Classic", "?hs_url=https%3A%2F%2Fmatrix.example.org"}},
		{linux, "", false, []string{"https://app.cinny.in/login/example.org?username=a%2Bb", "Open Cinny"}},
		{iPhone, "XMPP", false, []string{"Install Monal", "already have an account"}},
		{"Windows NT", "xmpp", false, []string{"Install Gajim"}},
	} {
		f := start(t, "USHER_PAGES_LEAD="+c.lead)
		f.matrix.noSlidingSync = c.noSlidingSync
		invite := f.invite()
		done := f.send(f.submit(invite, f.open(invite).filled("a+b")).next(), nil, agent, c.agent).want(200, c.want...)
		seen := done.unfolded()
		if strings.Count(seen, "button large") > 2 || strings.Count(done.markup(), `primary"`) != 1 || strings.Contains(seen, "Matrix") == strings.Contains(seen, "XMPP") {
			t.Errorf("%q: more than one app or protocol is unfolded:\n%s", c.want, seen)
		}
		if c.noSlidingSync {
			done.lacks("Element X")
		}
	}
}

func TestAComputersQRCodeCarriesTheStepsAndNoTicket(t *testing.T) {
	f := start(t)
	invite := f.invite()
	result := f.submit(invite, f.open(invite).filled("ann")).next()
	code, err := qr.New("https://example.org/join/help?name=ann&service=matrix")
	f.must(err)
	f.send(result, nil, agent, linux).want(200, code.SVG())
	f.send(result, nil, agent, android).want(200).lacks(`class="qr"`)
	f.send("/help?name=ann&service=matrix", nil, agent, android).want(200, "login_hint=mxid:%40ann%3Aexample.org", "@ann:example.org")
}

func TestTheResultSaysWhoIsWaiting(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) {
		d.Welcome, d.Contact = "See https://example.org/rules.", "bea@example.org"
		d.Rooms, d.XMPPRooms = []string{"#lobby:example.org", "!abc:example.org"}, []string{"tea@rooms.example.org"}
	})
	done := f.post(invite, f.open(invite).lacks("lobby", "tea@").filled("ann")).want(200, `<a href="https://example.org/rules"`, "Say hello")
	for _, link := range []string{"matrix.to/#/%23lobby:example.org", "Chat room", "xmpp:bea@example.org?message", "xmpp:tea@rooms.example.org?join", "Needs a second app, for XMPP"} {
		if !strings.Contains(done.unfolded(), link) {
			t.Errorf("%s is not seen:\n%s", link, done.unfolded())
		}
	}
	f.send("/help?name=ann", nil).want(200).lacks("lobby", "bea@")
}

func TestAnInviteWithoutRoomsShowsTheUsualOnes(t *testing.T) {
	f := start(t, "USHER_XMPP_ROOMS=hall@rooms.example.org")
	invite := f.invite(only(tokens.XMPP))
	f.post(invite, f.open(invite).filled("ann")).want(200, "xmpp:hall@rooms.example.org?join")
}

func TestLinksInAWelcomeAreLinks(t *testing.T) {
	f := start(t)
	for welcome, want := range map[string]string{
		"(see https://a.example/x_(y)?a=1&b=2), then": "https://a.example/x_(y)?a=1&amp;b=2",
		`"https://a.example/"><script>`:               "https://a.example/",
		"请看https://a.example/规则。谢谢":                   "https://a.example/规则",
		"At WWW.a.example!":                           "https://WWW.a.example",
		"Join #tea:a.example.":                        "https://matrix.to/#/%23tea:a.example",
		"Or xmpp:tea@a.example?join":                  "xmpp:tea@a.example?join",
		"javascript:alert(1) at 19:30, https://...":   "",
	} {
		page := f.open(f.invite(func(d *tokens.Draft) { d.Welcome = welcome })).want(200).markup()
		quote, got := regexp.MustCompile(`<blockquote.*</blockquote>`).FindString(page), ""
		if link := regexp.MustCompile(`<a href="([^"]*)"`).FindStringSubmatch(quote); link != nil {
			got = link[1]
		}
		if got != want || strings.Contains(quote, "<script") {
			t.Errorf("%q: got %s, want a link to %q", welcome, quote, want)
		}
	}
}

func TestHelpNeedsNoInviteAndEveryDeadEndLeadsToIt(t *testing.T) {
	f := start(t)
	const help = `href="/join/help"`
	f.send("/help", nil, agent, android).want(200, "Install Element X", `account_provider=example.org"`, "looks like @you:example.org", "Start chatting on XMPP")
	f.send("/help?service=xmpp&name=%3Cb%3E", nil, agent, android).want(200, "Install Conversations", "looks like you@example.org")
	f.send("/", nil).want(200, help)
	f.send("/i/nothing", nil).want(404, help)
	f.open(f.invite(uses(0))).want(410, `primary" `+help)
	f.open(f.invite(uses(0), only(tokens.FASP))).want(410).lacks(help)
	expired := f.invite()
	f.clock.Advance(2 * time.Hour)
	f.open(expired).want(410, help)

	f.xmpp.accounts["ann"] = "x"
	invite := f.invite()
	f.post(invite, f.open(invite).filled("Ann")).want(400, "already taken", "ann2 is free", "/help?name=ann&amp;service=xmpp", "Is ann@example.org yours?")
}

func TestAHeldUseIsNotCalledUsedUp(t *testing.T) {
	f := start(t)
	invite := f.invite()
	form := f.open(invite).filled("ann")
	_, ticket, err := f.ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
	f.must(err)
	f.must(f.ledger.Hold(t.Context(), ticket))
	f.open(invite).want(410, "signing up right now", "in 5 min", "Try again").lacks("used up", "new invite")
	again := f.post(invite, form).want(410, "in 5 min", `value="ann"`, "Your password is kept")
	f.clock.Advance(5 * time.Minute)
	f.post(invite, again.form()).want(200)
}

func TestAServerThatAsksToWaitBlamesNoField(t *testing.T) {
	f := start(t)
	invite := f.invite()
	f.matrix.createErr = errors.Join(tokens.ErrRefused, &account.WaitError{RetryAfter: 19500 * time.Millisecond})
	again := f.post(invite, f.open(invite).filled("ann")).want(429, "try again in 20 sec", `value="ann"`, "Your password is kept").lacks("aria-invalid", `ways" open`)
	f.matrix.createErr = nil
	f.post(invite, again.form()).want(200)
}
