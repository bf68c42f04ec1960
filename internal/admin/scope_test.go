package admin_test

import (
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/tokens"
)

// scopeTable gives every route that a key opens with the scopes that open it,
// besides admin. A + joins those that are needed together.
// {invite} and {token} are those of an invite that the key issued.
// Sending takes issue and mail together, so neither is listed.
const scopeTable = `
GET    /metrics                                   read metrics
GET    /api/v1/key                                read issue mail redeem fasp metrics
GET    /api/v1/invites                            read issue
POST   /api/v1/invites                            issue
GET    /api/v1/invites/{invite}                   read issue
PATCH  /api/v1/invites/{invite}                   issue
DELETE /api/v1/invites/{invite}                   issue
POST   /api/v1/invites/{invite}/revoke            issue
POST   /api/v1/invites/{invite}/restore           issue
POST   /api/v1/invites/{invite}/release           issue
POST   /api/v1/invites/{invite}/send              issue+mail
POST   /api/v1/invites/{invite}/batch/send        issue+mail
GET    /api/v1/invites/{invite}/batch             read issue
GET    /api/v1/invites/{invite}/batch.csv         read issue
GET    /api/v1/invites/{invite}/qr.png            read issue
GET    /api/v1/invites/{invite}/qr.svg            read issue
GET    /api/v1/invites/{invite}/cards             read issue
POST   /api/v1/check                              redeem
POST   /api/v1/hold                               redeem
POST   /api/v1/release                            redeem
POST   /api/v1/redeem                             redeem
POST   /api/v1/passwords/check                    redeem
GET    /api/v1/redemptions?invite_id={invite}     read issue redeem
POST   /api/v1/redemptions                        redeem
POST   /api/v1/redemptions/{id}/settle            issue redeem
GET    /api/v1/requests                           read
POST   /api/v1/requests/{id}/approve              read+issue+mail
POST   /api/v1/requests/{id}/decline              read+issue+mail
GET    /api/v1/members                            read
GET    /api/v1/members/{id}                       read
POST   /api/v1/members/{id}/page
DELETE /api/v1/members/{id}/page
POST   /api/v1/members/{id}/stop
GET    /api/v1/stats/sign_ups                     read
GET    /api/v1/health                             read
GET    /api/v1/events                             read
GET    /api/v1/webhooks/receivers                 read
GET    /api/v1/webhooks/deliveries                read
POST   /api/v1/webhooks/deliveries/{id}/retry
GET    /api/v1/fasp/servers                       read
POST   /api/v1/fasp/servers/{id}/suspend
POST   /api/v1/fasp/servers/{id}/resume
DELETE /api/v1/fasp/servers/{id}
GET    /api/v1/keys
POST   /api/v1/keys
PATCH  /api/v1/keys/{id}
POST   /api/v1/keys/{id}/revoke
DELETE /api/v1/sessions
GET    /api/v1/resets
POST   /api/v1/resets
POST   /api/v1/resets/{id}/revoke

POST   /admin/sign-in                             read issue
POST   /admin/sign-out                            read issue
POST   /admin/sign-out/everyone
GET    /admin/                                    read issue
GET    /admin/invites                             read issue
GET    /admin/invites/new                         issue
POST   /admin/invites/new                         issue
GET    /admin/invites/{invite}                    read issue
GET    /admin/invites/{invite}/batch              read issue
GET    /admin/batches                             read issue
GET    /admin/invites/upload                      issue
POST   /admin/invites/upload                      issue
GET    /admin/invites/{invite}/send               issue+mail
POST   /admin/invites/{invite}/send               issue+mail
GET    /admin/invites/{invite}/batch/send         issue+mail
POST   /admin/invites/{invite}/batch/send         issue+mail
GET    /admin/invites/{invite}/batch/revoke       issue
POST   /admin/invites/{invite}/batch/revoke       issue
POST   /admin/invites/{invite}/batch/extend       issue
GET    /admin/invites/{invite}/batch.csv          read issue
GET    /admin/invites/{invite}/cards              read issue
GET    /admin/invites/{invite}/qr.png             read issue
GET    /admin/invites/{invite}/edit               issue
POST   /admin/invites/{invite}/edit               issue
POST   /admin/invites/{invite}/revoke             issue
POST   /admin/invites/{invite}/restore            issue
POST   /admin/invites/{invite}/release            issue
GET    /admin/invites/{invite}/delete             issue
POST   /admin/invites/{invite}/delete             issue
POST   /admin/redemptions/{id}/settle             issue
GET    /admin/requests                            read
POST   /admin/requests/{id}/approve               read+issue+mail
POST   /admin/requests/{id}/decline               read+issue+mail
GET    /admin/members                             read
GET    /admin/members/{id}                        read
POST   /admin/members/{id}/page
POST   /admin/members/{id}/page/revoke
GET    /admin/members/{id}/stop
POST   /admin/members/{id}/stop
GET    /admin/servers                             read
POST   /admin/servers/{id}/suspend
POST   /admin/servers/{id}/resume
GET    /admin/servers/{id}/remove
POST   /admin/servers/{id}/remove
GET    /admin/audit                               read
GET    /admin/webhooks                            read
POST   /admin/webhooks/{id}/retry
GET    /admin/keys
POST   /admin/keys
GET    /admin/keys/{id}/edit
POST   /admin/keys/{id}/edit
GET    /admin/keys/{id}/revoke
POST   /admin/keys/{id}/revoke
GET    /admin/resets
POST   /admin/resets
POST   /admin/resets/{id}/revoke

GET    /_synapse/admin/v1/registration_tokens          read issue
POST   /_synapse/admin/v1/registration_tokens/new      issue
GET    /_synapse/admin/v1/registration_tokens/{token}  read issue
PUT    /_synapse/admin/v1/registration_tokens/{token}  issue
DELETE /_synapse/admin/v1/registration_tokens/{token}  issue
`

func scopesByRoute() map[string][]string {
	table := map[string][]string{}
	for line := range strings.Lines(scopeTable) {
		if words := strings.Fields(line); len(words) > 0 {
			table[words[0]+" "+words[1]] = append(words[2:], string(apikey.Admin))
		}
	}
	return table
}

func startWithEveryRoute(t *testing.T) *testapp.Usher {
	return testapp.Start(t, "USHER_MAIL_URL="+testsmtp.Start(t).URL, "USHER_MAIL_FROM=invites@example.org", "USHER_REQUESTS_ENABLED=true")
}

func TestTheScopeTableHasEveryRoute(t *testing.T) {
	known := []string{"GET /api/v1/openapi.yaml", "GET /admin/sign-in", "GET /admin/sign-in/{link}", "POST /admin/sign-in/{link}"} // these need no key
	for route := range maps.Keys(scopesByRoute()) {
		route, _, _ = strings.Cut(route, "?")
		known = append(known, strings.ReplaceAll(route, "{invite}", "{id}"))
	}
	served := 0
	err := chi.Walk(startWithEveryRoute(t).Handler().(chi.Routes), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if strings.HasPrefix(route, "/api/v1/") || strings.HasPrefix(route, "/admin/") {
			if served++; !slices.Contains(known, method+" "+route) {
				t.Errorf("add %s %s to scopeTable", method, route)
			}
		}
		return nil
	})
	if err != nil || served == 0 {
		t.Errorf("found %d routes: %v", served, err)
	}
}

func TestEveryRouteAgainstEveryScope(t *testing.T) {
	u := startWithEveryRoute(t)
	keys := map[string][]apikey.Scope{
		"issue+mail": {apikey.Issue, apikey.Mail}, "read+mail": {apikey.Read, apikey.Mail},
		"read+issue": {apikey.Read, apikey.Issue}, "read+issue+mail": {apikey.Read, apikey.Issue, apikey.Mail},
	}
	for _, scope := range apikey.Scopes() {
		keys[string(scope)] = []apikey.Scope{scope}
	}
	for name, has := range keys {
		key, secret, err := u.APIKeys.Create(t.Context(), strings.ReplaceAll(name, "+", " "), has)
		if err != nil {
			t.Fatal(err)
		}
		for route, scopes := range scopesByRoute() {
			own := u.Invite(t, func(d *tokens.Draft) { d.Issuer = key.Actor() })
			request := strings.NewReplacer("{invite}", own.ID, "{token}", own.Token, "{id}", "none").Replace(route)
			got := callAs(t, u, secret, request)
			refused := got.Code == http.StatusForbidden || got.Code == http.StatusUnauthorized
			missing := got.Code == http.StatusNotFound && !strings.Contains(route, "{id}")
			allowed := slices.ContainsFunc(scopes, func(needed string) bool {
				return !slices.ContainsFunc(strings.Split(needed, "+"), func(one string) bool { return !slices.Contains(has, apikey.Scope(one)) })
			})
			if refused == allowed || missing || got.Code >= 500 {
				t.Errorf("%s with %s: got %d %.200s", route, name, got.Code, got.Body)
			}
		}
	}
}

// callAs presents a key as the route takes it. In the console that is a new
// session, and a refused sign-in stands as the answer.
func callAs(t *testing.T, u *testapp.Usher, secret, request string) *httptest.ResponseRecorder {
	send := func(request, body string, header http.Header) *httptest.ResponseRecorder {
		method, target, _ := strings.Cut(request, " ")
		r, w := httptest.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body)), httptest.NewRecorder()
		r.Header = header
		u.Handler().ServeHTTP(w, r)
		return w
	}
	if !strings.Contains(request, " /admin/") {
		return send(request, "{}", http.Header{"Authorization": {"Bearer " + secret}})
	}
	const signIn = "POST /admin/sign-in"
	signedIn := send(signIn, "key="+secret, http.Header{"Content-Type": {"application/x-www-form-urlencoded"}})
	if signedIn.Code != http.StatusSeeOther || request == signIn {
		return signedIn
	}
	cookie, _, _ := strings.Cut(signedIn.Header().Get("Set-Cookie"), ";")
	return send(request, "", http.Header{"Cookie": {cookie}})
}
