package provider_test

import (
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

func TestAServerMayBeNamedByDomainURLOrHandle(t *testing.T) {
	for want, texts := range map[string][]string{
		"example.social": {
			" Example.Social. ", "https://example.social:443/@admin?x#y", "@admin@example.social", "acct:admin@example.social",
			"example.social/@admin@other.example",
		},
		"xn--bcher-kva.example:8443": {"@a@Bücher.example:8443"},
		"":                           {"", "@admin@", "two words", "ftp://example.social", "https://example.social@other.example", "a\x00b"},
	} {
		for _, text := range texts {
			if address, err := provider.ParseAddress(text); address.Domain() != want || (err != nil) != (want == "") {
				t.Errorf("%q: got %q, %v; want %q", text, address.Domain(), err, want)
			}
		}
	}
}

func TestASignUpSpendsOneUseAndSaysWhoJoined(t *testing.T) {
	u := start(t)
	s, invite := newServer(t, u), u.Invite(t)
	receipt := signUp(t, u, form(invite.Token, "@admin@"+s.domain())).receipt()
	wantUses(t, u, invite, 1)
	wantState(t, u, receipt.ServerID, admin.ServerPending)
	var joined []tokens.Redemption
	for r, err := range u.Ledger.Redemptions(t.Context(), tokens.RedemptionFilter{InviteID: invite.ID}) {
		if err != nil {
			t.Fatal(err)
		}
		joined = append(joined, r)
	}
	if len(joined) != 1 || joined[0].Name != s.domain() || joined[0].Service != tokens.FASP {
		t.Errorf("the redemptions are %+v", joined)
	}
	send(t, "GET", receipt.SignInURL, "").want(200, "Waiting for your server", s.URL+"/admin")
	signUp(t, u, form(invite.Token, s.URL)).want(410, "used up")
	signUp(t, u, form("unknown", s.URL)).want(404, "invalid_invite")
	if _, key, _ := strings.Cut(receipt.SignInURL, "key="); strings.Contains(u.Logged(), key) || strings.Contains(u.Logged(), invite.Token) {
		t.Error("the log holds a secret")
	}
}

func TestAFailedSignUpSaysWhyAndCostsNoUse(t *testing.T) {
	u := start(t, "USHER_LIMITS_ENABLED=false")
	invite := u.Invite(t)
	const registration = "/aux/registration"
	hangUp := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	for _, c := range []struct {
		code, text, path string
		handler          http.HandlerFunc
		changes          []string
	}{
		{code: "bad_address", changes: []string{"server_url", "two words"}},
		{code: "bad_email", changes: []string{"email", "Ann <ann@example.social>"}},
		{code: "bad_method", changes: []string{"method", "saml"}},
		{code: "terms_not_accepted", changes: []string{"accept_terms", "false"}},
		{code: "bad_base_url", text: "must be on 127.0.0.1", changes: []string{"base_url", onAnotherHost(newStub(t))}},
		{code: "unreachable", path: "/.well-known/nodeinfo", handler: hangUp},
		{code: "unreachable", path: registration, handler: hangUp},
		{code: "bad_answer", text: "too large", path: "/nodeinfo", handler: reply(200, strings.Repeat(" ", wire.MaxBody+1))},
		{code: "bad_answer", text: "it is 101", path: "/nodeinfo", handler: raw("HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n")},
		{code: "bad_answer", text: "it is 99", path: registration, handler: raw("HTTP/1.1 099 Odd\r\n\r\n")},
		{code: "bad_answer", text: "faspBaseUrl", path: "/nodeinfo", handler: reply(200, `{"metadata":{"faspBaseUrl":"file:///x"}}`)},
		{code: "no_fasp", text: "EXPERIMENTAL_FEATURES=fasp", path: "/nodeinfo", handler: reply(200, `{"metadata":[]}`)},
		{code: "no_fasp", text: "EXPERIMENTAL_FEATURES=fasp", path: registration, handler: reply(500, "")},
		{code: "unreachable", text: "503", path: "/.well-known/nodeinfo", handler: reply(503, "")},
		{code: "unreachable", text: "429", path: "/nodeinfo", handler: reply(429, "")},
		{code: "unreachable", text: "502", path: registration, handler: reply(502, "")},
		{code: "bad_answer", text: "307", path: registration, handler: http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect).ServeHTTP},
		{code: "bad_answer", text: "faspId", path: registration, handler: reply(201, "<html>")},
		{code: "bad_answer", text: "publicKey", path: registration, handler: reply(201, `{"faspId":"1","publicKey":"AAAA"}`)},
		{code: "bad_answer", text: "registrationCompletionUri", path: registration, handler: newServer(t, u).registered("javascript:alert(1)")},
	} {
		s := newServer(t, u)
		if c.handler != nil {
			s.on(c.path, c.handler)
		}
		filled := form(invite.Token, s.URL, c.changes...)
		signUp(t, u, filled).want(422, `"code":"`+c.code+`"`, c.text)
		if posts := strings.Count(targets(s.stub), "/registration"); posts > 1 {
			t.Errorf("%s: the registration was posted %d times", c.code, posts)
		}
		send(t, "POST", u.URL+"/fasp/sign_up", filled, "Content-Type", formType).want(422, "did not use up your invite", c.text, "</html>")
		wantUses(t, u, invite, 0)
	}
	if servers, err := u.Servers.List(t.Context()); err != nil || len(servers) > 0 {
		t.Errorf("stored %v, %v", servers, err)
	}
}

// raw answers with these bytes, and keeps the connection until usher closes it.
func raw(answer string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			return
		}
		defer conn.Close()
		_, _ = io.WriteString(conn, answer)
		_, _ = io.Copy(io.Discard, conn)
	}
}

func TestAPortThatSpeaksNoTLSIsToldSo(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			_, _ = io.WriteString(conn, "<!DOCTYPE html>")
			_, _ = io.Copy(io.Discard, conn)
		}
	}()
	u := start(t)
	signUp(t, u, form(u.Invite(t).Token, "https://"+listener.Addr().String())).want(422, "not_https", "does not speak HTTPS")
}

func TestAScriptThatSendsNoFormIsToldSoInJSON(t *testing.T) {
	u := start(t)
	for _, route := range []string{"/fasp/sign_up", "/fasp/regenerate"} {
		post := func(contentType, body string) answer {
			return send(t, "POST", u.URL+route, body, "Content-Type", contentType, "Accept", "application/json")
		}
		post("application/json", `{"token":"a"}`).want(400, `"code":"bad_form"`)
		post(formType, "token=a&email=%zz").want(400, `"code":"bad_form"`)
		post(formType, "token="+strings.Repeat("a", web.MaxBody)).want(413, `"code":"bad_form"`)
	}
}

func targets(s *stub) (all string) {
	for _, request := range s.requests() {
		all += request.Target + " "
	}
	return strings.TrimSpace(all)
}

func TestASilentServerCostsNoUse(t *testing.T) {
	u := start(t, "USHER_SIGNUP_TIMEOUT=1s")
	s, invite := newServer(t, u), u.Invite(t)
	s.on("/aux/registration", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	signUp(t, u, form(invite.Token, s.URL)).want(422, "did not answer in time")
	wantUses(t, u, invite, 0)
}

func TestTheBaseURLIsTheOverrideThenNodeinfosThenMastodons(t *testing.T) {
	u := start(t)
	s := newServer(t, u)
	s.on("", s.registered(s.URL))
	signUp(t, u, form(u.Invite(t).Token, s.URL, "base_url", s.URL+"/given")).want(200)
	if got := targets(s.stub); got != "/given/registration" {
		t.Errorf("with an override usher asked for %s", got)
	}

	// A domain for handles that points to a separate web domain.
	handles := newStub(t)
	handles.on("/.well-known/nodeinfo", reply(200, `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.1","href":"`+s.URL+`/nodeinfo"}]}`))
	s.on("/nodeinfo", reply(200, `{"metadata":{"nodeName":"x"}}`))
	if receipt := signUp(t, u, form(u.Invite(t).Token, handles.URL)).receipt(); receipt.Domain != handles.domain() || s.last().Target != "/api/fasp/registration" {
		t.Errorf("registered %s at %s", receipt.Domain, s.last().Target)
	}
}

func TestLoopbackIsRefusedUnlessAllowed(t *testing.T) {
	u := start(t, "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=false")
	s, invite := newServer(t, u), u.Invite(t)
	for _, method := range []string{"keys", "jwt"} {
		for _, address := range []string{s.URL, s.domain(), onAnotherHost(s.stub)} {
			signUp(t, u, form(invite.Token, address, "method", method)).want(422, "private_address")
		}
	}
	if got := targets(s.stub); got != "" {
		t.Errorf("usher asked for %s", got)
	}
	wantUses(t, u, invite, 0)
}

func TestABoundInviteAdmitsItsDomainAlone(t *testing.T) {
	u := start(t)
	s, other := newServer(t, u), newServer(t, u)
	invite := u.Invite(t, func(d *tokens.Draft) { d.Domain = s.URL + "/about" })
	send(t, "GET", u.URL+"/fasp/sign_up?token="+invite.Token, "").want(200, "is for "+s.domain()+" only", "Trend Watch", "callback")
	signUp(t, u, form(invite.Token, other.URL)).want(422, "wrong_domain")
	signUp(t, u, form(invite.Token, other.URL, "method", "jwt")).want(422, "wrong_domain")
	signUp(t, u, form(invite.Token, s.URL)).want(200)
}

func TestSendingTheFormTwiceRegistersOnce(t *testing.T) {
	u := start(t)
	for _, method := range []string{"keys", "jwt"} {
		s, invite := newServer(t, u), u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(5) })
		send(t, "HEAD", u.URL+"/fasp/sign_up?token="+invite.Token, "").want(200)
		page := send(t, "GET", u.URL+"/fasp/sign_up?token="+invite.Token, "").want(200)
		ticket := string(regexp.MustCompile(`name="ticket" value="(.+?)"`).FindSubmatch(page.Body)[1])
		var answers [2]answer
		var clicks sync.WaitGroup
		for n := range answers {
			clicks.Go(func() { answers[n] = signUp(t, u, form(invite.Token, s.URL, "ticket", ticket, "method", method)) })
		}
		clicks.Wait()
		if first, second := answers[0].receipt(), answers[1].receipt(); first != second {
			t.Errorf("two receipts: %+v and %+v", first, second)
		}
		wantUses(t, u, invite, 1)

		other := newServer(t, u)
		signUp(t, u, form(invite.Token, other.URL, "ticket", ticket, "method", method)).want(200, other.domain())
		u.Clock.Advance(25 * time.Hour) // a form left open starts again from its token
		signUp(t, u, form(invite.Token, s.URL, "ticket", ticket, "method", method)).want(200)
		wantUses(t, u, invite, 3)
	}
}

func TestFailedSignUpsAreLimited(t *testing.T) {
	u := start(t)
	s, invite := newStub(t), u.Invite(t)
	for range 30 {
		signUp(t, u, form(invite.Token, s.URL)).want(422)
	}
	signUp(t, u, form(invite.Token, s.URL)).want(429).wantHeader("Retry-After", "10")
}

func TestAPostFromAnotherSiteIsRefused(t *testing.T) {
	u := start(t)
	send(t, "POST", u.URL+"/fasp/sign_up", form(u.Invite(t).Token, newServer(t, u).URL),
		"Content-Type", formType, "Sec-Fetch-Site", "cross-site").want(403)
}
