package provider_test

import (
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
)

const debugPath = "/debug/v0/callback/logs"

func TestOnlyAGoodSignatureConfirmsAServer(t *testing.T) {
	u := start(t)
	s, other := join(t, u), join(t, u)
	other.ServerID = s.ServerID
	stale := s.sign("GET", "/provider_info", "")
	u.Clock.Advance(301 * time.Second)
	for reason, headers := range map[string][]string{
		"there is no signature":         nil,
		"does not match the key":        other.sign("GET", "/provider_info", ""),
		"does not match Content-Digest": s.sign("GET", "/provider_info", "{}"),
		"check both clocks":             stale,
		"not the id of a registered":    append(s.sign("GET", "/provider_info", ""), "Signature-Input", `sig1=();keyid="nobody"`),
		"access token is not valid":     {"Authorization", "Bearer x"},
	} {
		got := send(t, "GET", u.URL+"/fasp/provider_info", "", headers...).want(401)
		if !strings.Contains(u.Logged(), reason) || strings.Contains(string(got.Body), reason) {
			t.Errorf("%q should be in the log, and not in %s", reason, got.Body)
		}
	}
	wantState(t, u, s.ServerID, admin.ServerPending)
	for range 2 { // equal signatures, as two calls in one second have
		s.call("GET", "/provider_info", "").want(200, `"privacyPolicy":[],"capabilities":[{"id":"callback","version":"0.1"}],"signInUrl"`)
	}
	wantState(t, u, s.ServerID, admin.ServerActive)
}

func TestSignaturesCoverThePublicURLWhetherOrNotAProxyKeepsItsPath(t *testing.T) {
	u := start(t, "USHER_PUBLIC_URL=https://fasp.example/join")
	s := join(t, u)
	const path = "/provider_info?a=%7e+b"
	s.call("GET", path, "").want(200, "https://fasp.example/join/fasp/sign_in")
	send(t, "GET", u.URL+"/join/fasp"+path, "", s.sign("GET", path, "")...).want(200)
	send(t, "GET", u.URL+"/join/fasp/provider_info?a=~+b", "", s.sign("GET", path, "")...).want(401)
}

func TestOnlyServedCapabilitiesAreListedAndActivated(t *testing.T) {
	s := join(t, start(t, "USHER_FASP_CAPABILITIES=trends"))
	s.call("GET", "/provider_info", "").want(200, `"capabilities":[{"id":"callback","version":"0.1"}]`)
	s.call("POST", "/capabilities/trends/0/activation", "").want(404)
	s.call("DELETE", "/capabilities/trends/0/activation", "").want(204)
	s.call("POST", "/capabilities/callback/1/activation", "").want(404)
	s.call("GET", "/capabilities/callback/0/activation", "").want(405)
	s.call("POST", debugPath, "").want(403, "has not activated callback")
	s.call("POST", "/capabilities/callback/0.1/activation", "").want(204)
	s.call("POST", debugPath, "").want(201)
	s.call("DELETE", "/capabilities/callback/0/activation", "").want(204)
	s.call("POST", debugPath, "").want(403)
	if calls := strings.Count(targets(s.stub), "/responses"); calls != 1 {
		t.Errorf("the server was called back %d times, want 1", calls)
	}
}

func TestADebugCallIsSentBackUnchangedAndLoggedForItsServerAlone(t *testing.T) {
	u := start(t)
	s, other := join(t, u, "callback"), join(t, u)
	const payload = "{ \"z\": 1.50, \"a\": \"<b>\" }\n"
	s.call("POST", debugPath, payload).want(201)
	if got := s.last(); got.Body != payload || !strings.Contains(got.Header.Get("Signature-Input"), `keyid="7"`) {
		t.Errorf("called back with %+v", got)
	}
	s.on("/aux/debug/v0/callback/responses", reply(401, ""))
	s.call("POST", debugPath, "").want(201)
	s.call("POST", debugPath, "[1]").want(422)
	s.call("POST", debugPath, "{\"a\":\"\xff\"}").want(422)
	s.call("POST", debugPath, strings.Repeat(" ", 17<<10)).want(413)
	s.call("POST", debugPath, strings.Repeat(" ", wire.MaxBody+1)).want(413)

	send(t, "GET", s.SignInURL, "").want(200, "&lt;b&gt;", "127.0.0.1</code>", "201 Created", "status 401, cannot be verified")
	send(t, "GET", other.SignInURL, "").want(200, "No calls yet")
	send(t, "GET", s.SignInURL+"0", "").want(404, "incomplete")
}

func TestASuspendedOrRemovedServerIsRefusedAtOnce(t *testing.T) {
	u := start(t)
	s := join(t, u, "callback")
	_, err := u.Servers.Suspend(t.Context(), s.ServerID)
	must(t, err)
	s.call("POST", debugPath, "").want(403, "suspended")
	_, err = u.Servers.Resume(t.Context(), s.ServerID)
	must(t, err)
	s.call("POST", debugPath, "").want(201)
	must(t, u.Servers.Remove(t.Context(), s.ServerID))
	send(t, "POST", u.URL+"/fasp"+debugPath, "", s.sign("POST", debugPath, "")...).want(401)
}

func TestNamingAnActiveServerAgainDoesNotDisplaceIt(t *testing.T) {
	u := start(t)
	s := join(t, u, "callback")
	second := signUp(t, u, form(u.Invite(t).Token, s.URL)).receipt()
	wantState(t, u, second.ServerID, admin.ServerPending)
	s.call("POST", debugPath, "").want(201)
}

func TestEachServerHasItsOwnRateLimit(t *testing.T) {
	u := start(t, "USHER_FASP_CALLS_PER_SECOND=1")
	s, other := join(t, u), join(t, u)
	for range 100 { // strangers who name the server do not spend its allowance
		send(t, "GET", u.URL+"/fasp/provider_info", "", s.sign("GET", "/other", "")...).want(401)
	}
	send(t, "GET", u.URL+"/fasp/provider_info", "").want(429)
	for range 10 {
		s.call("GET", "/provider_info", "").want(200)
	}
	s.call("GET", "/provider_info", "").want(429).wantHeader("Retry-After", "1")
	other.call("GET", "/provider_info", "").want(200)
	u.Clock.Advance(time.Second)
	s.call("GET", "/provider_info", "").want(200)
}

func TestCallsThatMakeUsherCallOutHaveATighterLimit(t *testing.T) {
	u := start(t)
	s, c := join(t, u, "callback"), joinByToken(t, u)
	for range 20 {
		s.call("POST", debugPath, "").want(201)
		c.connect()
	}
	s.call("POST", debugPath, "").want(429).wantHeader("Retry-After", "3")
	c.with("setup")("POST", "/client_credentials", `{"clientId":"a","clientSecret":"b"}`).want(429)
}

func TestADatabaseThatIsDownIsNoRefusal(t *testing.T) {
	u := start(t)
	s, invite := join(t, u), u.Invite(t)
	_, err := u.DB.Exec(t.Context(), `ALTER TABLE fasp_servers RENAME TO away`)
	must(t, err)
	send(t, "GET", u.URL+"/fasp/provider_info", "", s.sign("GET", "/provider_info", "")...).want(503)
	send(t, "POST", u.URL+"/fasp/oauth/token", "grant_type=client_credentials&client_id=a", "Content-Type", formType).want(503)
	signUp(t, u, form(invite.Token, s.URL)).want(503)
	_, err = u.DB.Exec(t.Context(), `ALTER TABLE away RENAME TO fasp_servers`)
	must(t, err)
	s.call("GET", "/provider_info", "").want(200)
}
