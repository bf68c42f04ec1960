package provider_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func startGateway(t *testing.T, settings ...string) (*testapp.Usher, *stub) {
	upstream := newStub(t)
	upstream.on("", reply(200, "[]"))
	return start(t, append([]string{
		"USHER_FASP_UPSTREAM=" + upstream.URL + "/app/", "USHER_FASP_UPSTREAM_SECRET=shared",
		"USHER_FASP_CAPABILITIES=trends,account_search,data_sharing,spam/images,spam/text",
	}, settings...)...), upstream
}

func TestTheUpstreamSeesTheCallersIdentityAndNothingItForged(t *testing.T) {
	u, upstream := startGateway(t)
	s := join(t, u, "trends")
	s.call("POST", "/trends/v0/links?q=a%2Bb+c", "{}", "Usher-Server-Id", "forged", "Usher_Server_Domain", "forged",
		"Connection", "Usher-Server-Domain", "Cookie", "forged", "X-Forwarded-For", "forged", "Authorization", "forged").want(200, "[]")
	got := upstream.last()
	if got.Target != "/app/trends/v0/links?q=a%2Bb+c" || got.Body != "{}" {
		t.Errorf("the upstream got %+v", got)
	}
	for name, want := range map[string]string{
		"Usher-Server-Id": s.ServerID, "Usher-Server-Domain": s.domain(), "Usher-Server-Method": "keys", "Usher-Capability": "trends",
		"Authorization": "Bearer shared", "Usher_server_domain": "", "Cookie": "", "X-Forwarded-For": "", "Signature": "",
	} {
		if value := strings.Join(got.Header[name], ","); value != want {
			t.Errorf("%s is %q, want %q", name, value, want)
		}
	}
}

func TestOnlyPathsOfActiveCapabilitiesReachTheUpstream(t *testing.T) {
	u, upstream := startGateway(t)
	s := join(t, u, "trends", "images")
	for path, status := range map[string]int{
		"/account_search/v0/search": 403, "/spam/v0/text/check": 403, "/spam/v0/%74ext/check": 403, "/trends/v1/links": 404, "/admin": 404,
		"/trends/v0/../../account_search/v0/search": 400, "/trends/v0/x/%2e%2e/%2e%2e/%2e%2e/admin": 400,
	} {
		s.call("GET", path, "").want(status)
	}
	s.call("GET", "/spam/v0/images/check", "").want(200)
	s.call("GET", "/spam/v0/vocabulary", "").want(200)
	if got := targets(upstream); got != "/app/spam/v0/images/check /app/spam/v0/vocabulary" {
		t.Errorf("the upstream got %s", got)
	}
}

func TestLinksToTheUpstreamAreRewritten(t *testing.T) {
	u, upstream := startGateway(t)
	s := join(t, u, "account_search")
	const path = "/account_search/v0/search"
	next := "<" + u.URL + "/fasp" + path + "?a=1,2>"
	for link, want := range map[string]string{
		"<" + upstream.URL + "/app" + path + `?a=1,2>; rel="next"`: next + `; rel="next"`,
		"</app" + path + "?a=1,2>, <" + path + "?a=1,2>":           next + ", " + next,
		`<?a=1,2>; title="<x>", <https://other.example/a>`:         next + `; title="<x>", <https://other.example/a>`,
	} {
		upstream.on("", func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Link", link)
			w.Header().Set("Set-Cookie", "a=b")
		})
		s.call("GET", path+"?term=x", "").want(200).wantHeader("Link", want).wantHeader("Set-Cookie", "")
	}
}

func TestAFailingUpstreamGivesASignedError(t *testing.T) {
	u, upstream := startGateway(t)
	s := join(t, u, "trends")
	upstream.on("", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	s.call("GET", "/trends/v0/links?q=private", "").want(502)
	upstream.on("", reply(200, strings.Repeat(" ", 4<<20+1)))
	s.call("GET", "/trends/v0/links", "").want(502)
	if strings.Contains(u.Logged(), "q=private") {
		t.Error("the log holds a query")
	}

	u, upstream = startGateway(t, "USHER_FASP_UPSTREAM_TIMEOUT=1s")
	upstream.on("", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	join(t, u, "trends").call("GET", "/trends/v0/links", "").want(504)
}

func TestTheUpstreamCallsOnlyActiveServersForActiveCapabilities(t *testing.T) {
	u, _ := startGateway(t)
	s, pending, without := join(t, u, "data_sharing"), join(t, u), join(t, u, "trends")
	const path = "/data_sharing/v0/backfill_requests"
	key, servers := "Bearer "+u.APIKey(t, apikey.FASP), u.URL+"/fasp/gateway/servers"
	call := func(id, path string) answer { return send(t, "POST", servers+"/"+id+path, "{}", "Authorization", key) }

	send(t, "GET", servers, "").want(401)
	send(t, "POST", servers+"/"+s.ServerID+path, "", "Authorization", "Bearer "+u.APIKey(t, apikey.Read, apikey.Issue)).want(403)
	send(t, "GET", u.URL+"/fasp/gateway/server/"+s.ServerID, "", "Authorization", key).want(404, servers).wantHeader("Usher-Error", "bad_request")
	call("nobody", path).want(404).wantHeader("Usher-Error", "unknown_server")
	call(pending.ServerID, path).want(403, "pending").wantHeader("Usher-Error", "not_active")
	call(without.ServerID, path).want(403, "has not activated data_sharing")
	call(s.ServerID, "/registration").want(404)
	call(s.ServerID, "/data_sharing/v0/../../registration").want(400)
	if asked := targets(s.stub) + targets(pending.stub) + targets(without.stub); strings.Contains(asked, "data_sharing") {
		t.Errorf("usher asked for %s", asked)
	}
	if listed := send(t, "GET", servers+"?capability=data_sharing", "", "Authorization", key).want(200, s.ServerID); strings.Count(string(listed.Body), `"id"`) != 1 {
		t.Errorf("listed %s", listed.Body)
	}
	send(t, "GET", servers+"/"+pending.ServerID, "", "Authorization", key).want(200, `"state":"pending"`)

	s.on("/aux"+path, s.signed(422, `{"why":1}`))
	call(s.ServerID, path).want(422, `{"why":1}`).wantHeader("Usher-Error", "")
	if got := s.last().Header.Get("Authorization"); got != "" {
		t.Error("the API key went to the server")
	}
	for status, unverifiable := range map[string]http.HandlerFunc{"401": reply(401, "forged"), "201": without.signed(201, "forged")} {
		s.on("/aux"+path, unverifiable)
		if got := call(s.ServerID, path).want(502).wantHeader("Usher-Unverified-Status", status); strings.Contains(string(got.Body), "forged") {
			t.Errorf("passed on %s", got.Body)
		}
	}
	_, err := u.Servers.Suspend(t.Context(), s.ServerID)
	must(t, err)
	call(s.ServerID, path).want(403, "suspended")
}

func TestEachCallGivesItsTurnBack(t *testing.T) {
	u, _ := startGateway(t)
	s := join(t, u, "trends")
	for range 70 {
		s.call("GET", "/trends/v0/links", "").want(200)
		s.call("GET", "/account_search/v0/search", "").want(403)
	}
}
