package provider_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/oauth"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// client is a fediverse server under the earlier draft.
type client struct {
	*stub
	provider.Receipt
	t *testing.T
	u *testapp.Usher
}

func joinByToken(t *testing.T, u *testapp.Usher) client {
	c := client{stub: newStub(t), t: t, u: u}
	c.Receipt = signUp(t, u, form(u.Invite(t).Token, c.URL, "method", "jwt")).receipt()
	c.on("/oauth/token", reply(200, `{"access_token":"theirs","expires_in":"600"}`))
	c.on("/debug/v0/callback/responses", reply(201, ""))
	return c
}

func (c client) askForToken(scope string) answer {
	c.t.Helper()
	token, err := wire.ParseToken(c.RegistrationToken, time.Time{})
	must(c.t, err)
	values := url.Values{"grant_type": {"client_credentials"}, "client_id": {token.ClientID}, "client_secret": {token.ClientSecret}, "scope": {scope}}
	return send(c.t, "POST", token.Issuer+"/oauth/token", values.Encode(), "Content-Type", formType)
}

// with returns a way to call with a new access token.
func (c client) with(scope string) func(method, path, body string) answer {
	c.t.Helper()
	var granted oauth.Response
	must(c.t, json.Unmarshal(c.askForToken(scope).want(200).Body, &granted))
	return func(method, path, body string) answer {
		return send(c.t, method, c.u.URL+"/fasp"+path, body, "Authorization", "Bearer "+granted.AccessToken)
	}
}

func (c client) connect() {
	c.t.Helper()
	c.with("setup")("POST", "/client_credentials", `{"baseURL":"`+c.URL+`","clientId":"id","clientSecret":"s"}`).want(201)
}

func TestCallsGet424UntilTheServersCredentialsHaveArrived(t *testing.T) {
	u := start(t)
	c := joinByToken(t, u)
	call := c.with("")
	call("GET", "/provider_info", "").want(424)
	call("POST", debugPath, "").want(424)
	call("POST", "/client_credentials", `{"baseURL":"`+c.URL+`"}`).want(422, "clientId")
	call("POST", "/client_credentials", `{"baseURL":"`+onAnotherHost(c.stub)+`","clientId":"a","clientSecret":"b"}`).want(422, "must be on 127.0.0.1")
	wantState(t, u, c.ServerID, admin.ServerPending)
	c.connect()
	wantState(t, u, c.ServerID, admin.ServerActive)
	call("POST", debugPath, "{}").want(201)
	if got := c.last(); got.Body != "{}" || got.Header.Get("Authorization") != "Bearer theirs" {
		t.Errorf("called back with %+v", got)
	}
}

func TestScopesGuardTheirEndpoints(t *testing.T) {
	c := joinByToken(t, start(t))
	c.connect()
	c.with("callback:write")("GET", "/provider_info", "").want(403, "scope setup")
	c.with("setup")("POST", debugPath, "").want(403, "scope callback")
	c.with("callback:write")("POST", debugPath, "").want(201)
	c.askForToken("setup callbacks").want(400, "invalid_scope")

	c.with("setup")("DELETE", "/capabilities/callback/0/activation", "").want(204)
	c.with("callback")("POST", debugPath, "").want(403, "has not activated")
}

func TestTheTokenEndpointRefusesAsRFC6749Says(t *testing.T) {
	u := start(t)
	token, err := wire.ParseToken(joinByToken(t, u).RegistrationToken, u.Now())
	must(t, err)
	post := func(body string) answer {
		return send(t, "POST", u.URL+"/fasp/oauth/token", body, "Content-Type", formType)
	}
	send(t, "GET", u.URL+"/fasp/oauth/token", "").want(405).wantHeader("Allow", "POST")
	post("").want(400, "invalid_request")
	post("grant_type=password").want(400, "unsupported_grant_type")
	post("grant_type=client_credentials&client_id=%00").want(401, "invalid_client")
	post("grant_type=client_credentials&client_secret=x&client_id="+token.ClientID).want(401, "invalid_client")
}

func TestRegeneratingEndsTheOldCredentialsAndTheirTokens(t *testing.T) {
	u := start(t)
	c := joinByToken(t, u)
	c.connect()
	old, oldCall := c, c.with("")
	regenerate := func(link string) answer {
		return send(t, "POST", u.URL+"/fasp/regenerate", "key="+url.QueryEscape(link), "Content-Type", formType, "Accept", "application/json")
	}
	regenerate("wrong").want(404)
	regenerate(join(t, u).SignInURL).want(409)
	c.Receipt = regenerate(c.SignInURL).receipt()

	old.askForToken("").want(401)
	oldCall("GET", "/provider_info", "").want(401)
	c.with("")("GET", "/provider_info", "").want(424)
	c.connect()
	c.with("")("GET", "/provider_info", "").want(200)

	for range 19 {
		regenerate(c.SignInURL).want(200)
	}
	regenerate(c.SignInURL).want(429).wantHeader("Retry-After", "60")
}

func TestTokensExpireButAConnectedServersCredentialsDoNot(t *testing.T) {
	u := start(t)
	connected, late := joinByToken(t, u), joinByToken(t, u)
	connected.connect()
	call := connected.with("")
	u.Clock.Advance(oauth.Lifetime)
	call("GET", "/provider_info", "").want(401)
	u.Clock.Advance(7 * 24 * time.Hour)
	late.askForToken("").want(401, "expired")
	connected.with("")("GET", "/provider_info", "").want(200)
}

func TestTheServersAccessTokenIsKeptUntilItExpiresOrIsRefused(t *testing.T) {
	u := start(t)
	c := joinByToken(t, u)
	c.connect()
	call := c.with("callback")
	wantFetched := func(want int) {
		t.Helper()
		call("POST", debugPath, "").want(201)
		if got := strings.Count(targets(c.stub), "/oauth/token"); got != want {
			t.Errorf("usher has fetched %d tokens, want %d", got, want)
		}
	}
	wantFetched(1)
	wantFetched(1)
	u.Clock.Advance(10 * time.Minute)
	wantFetched(2)
	c.on("/debug/v0/callback/responses", reply(401, ""))
	wantFetched(3)
}
