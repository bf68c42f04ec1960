package admin

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

func TestTheDescriptionHasExactlyTheRealRoutes(t *testing.T) {
	u := testapp.Start(t, requestSettings(testsmtp.Start(t))...)
	var described, served []string
	for path, item := range newContract(t, u, "").doc.Paths.Map() {
		for method := range item.Operations() {
			described = append(described, method+" "+api.Root+path)
		}
	}
	harness.Must(t, chi.Walk(u.Handler().(chi.Routes), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if strings.HasPrefix(route, api.Root) {
			served = append(served, method+" "+route)
		}
		return nil
	}))
	slices.Sort(described)
	slices.Sort(served)
	if len(served) == 0 || !slices.Equal(described, served) {
		t.Errorf("described:\n%s\nserved:\n%s", strings.Join(described, "\n"), strings.Join(served, "\n"))
	}
}

func TestTheDescribedScopesAreTheRealOnes(t *testing.T) {
	u := testapp.Start(t, requestSettings(testsmtp.Start(t))...)
	for _, scope := range []apikey.Scope{apikey.Read, apikey.Issue, apikey.Redeem, apikey.FASP, apikey.Metrics} {
		c := newContract(t, u, u.APIKey(t, scope))
		own := c.try("POST /invites", "").ID
		for path, item := range c.doc.Paths.Map() {
			for method, operation := range item.Operations() {
				line := method + " " + strings.ReplaceAll(path, "{id}", "none")
				if operation.OperationID == "listRedemptions" {
					line += "?invite_id=" + own
				}
				scopes, _ := operation.Extensions["x-scopes"].([]any)
				allowed := len(scopes) == 0 || slices.Contains(scopes, any(string(scope))) && operation.Extensions["x-further-scopes"] == nil
				if got := c.try(line, ""); allowed == (got.status == http.StatusForbidden) {
					t.Errorf("%s is for %v, and answers %s with %d", line, scopes, scope, got.status)
				}
			}
		}
	}
}

func TestEveryDescribedAnswerIsARealOne(t *testing.T) {
	smtp := testsmtp.Start(t)
	u := testapp.Start(t, append(webhookSettings(t, refuse), requestSettings(smtp)...)...)
	c := newContract(t, u, u.APIKey(t, apikey.Admin))
	c.call(200, "GET /openapi.yaml", "")
	issueInvites(c)
	sendInvites(c)
	decideRequests(c, u, smtp)
	signUp(c)
	c.call(200, "POST /resets/"+c.call(201, "POST /resets", `{"name":"ben","services":["app"]}`).ID+"/revoke", "")
	c.call(404, "POST /resets", `{"name":"nobody"}`)
	manageMembers(c)
	server := "/fasp/servers/" + registerServer(t, u).ID
	c.call(201, "POST /keys", `{"name":"bot","scopes":["issue","read"],"rooms":["#class"]}`)
	c.call(200, "PATCH /keys/bot", `{"rooms":null,"contacts":["*"]}`)
	c.call(200, "POST /keys/bot/revoke", `{"revoke_invites":true}`)
	c.call(200, "GET /key", "")
	c.call(204, "DELETE /sessions", "")

	var delivery struct{ ID string }
	harness.Await(t, func() error {
		if items := c.call(200, "GET /webhooks/deliveries?limit=1", "").Items; len(items) > 0 {
			return json.Unmarshal(items[0], &delivery)
		}
		return errors.New("nothing is queued")
	})
	c.call(204, "POST /webhooks/deliveries/"+delivery.ID+"/retry", "")
	for _, list := range []string{
		"/invites?limit=1&state=active&service=matrix&search=7b", "/redemptions?service=app", "/events", "/members?search=a", "/health",
		"/stats/sign_ups?days=7&zone=Europe/Berlin", "/fasp/servers", "/resets", "/keys", "/webhooks/receivers",
	} {
		if len(c.call(200, "GET "+list, "").Items) == 0 {
			t.Errorf("%s is empty, so its items are not checked", list)
		}
	}
	c.call(200, "POST "+server+"/suspend", "")
	c.call(200, "POST "+server+"/resume", "")
	c.call(204, "DELETE "+server, "")
	c.call(404, "DELETE "+server, "")

	for _, item := range c.doc.Paths.Map() {
		for _, operation := range item.Operations() {
			for status := range operation.Responses.Map() {
				if status != "default" && !c.seen[operation.OperationID+" "+status] {
					t.Errorf("%s never answered %s", operation.OperationID, status)
				}
			}
		}
	}
}

func issueInvites(c contract) {
	c.call(201, "POST /invites", `{"count":2,"uses_allowed":null,"expires_at":null}`)
	c.call(201, "POST /invites", `{"labels":["Ada","Ben"],"note":"7b","expires_at":"2w"}`)
	invite := "/invites/" + c.call(201, "POST /invites", `{"token":"fair","services":["matrix"],"username":"cy","welcome":"Hello","issuer":"me"}`).ID
	c.call(409, "POST /invites", `{"token":"fair"}`)
	c.call(400, "POST /invites", `{"uses_allowed":-1}`)
	c.call(400, "POST /invites", `{`)
	for _, form := range []string{"", "/batch?count=5", "/batch.csv", "/qr.png", "/qr.svg", "/cards?layout=poster&paper=letter&copies=2&notes=true&zone=UTC"} {
		c.call(200, "GET "+invite+form, "")
	}
	c.call(200, "PATCH "+invite, `{"note":"Fair","username":null}`)
	for _, action := range []string{"/release", "/revoke", "/restore"} {
		c.call(200, "POST "+invite+action, "")
	}
	c.call(204, "DELETE "+invite, "")
}

func sendInvites(c contract) {
	invite := "/invites/" + c.call(201, "POST /invites", `{"name":"Anna","email":"anna@example.org"}`).ID
	for _, action := range []string{"/send", "/batch/send"} {
		c.call(200, "POST "+invite+action, `{"dry_run":true,"language":"de"}`)
		c.call(202, "POST "+invite+action, `{}`)
	}
	c.call(200, "GET "+invite, "")
}

func signUp(c contract) {
	token := c.call(201, "POST /invites", `{"uses_allowed":2}`).Token
	c.call(200, "POST /check", `{"token":"wrong"}`)
	ticket := c.call(200, "POST /check", `{"token":%q,"typed":true,"address":"192.0.2.7"}`, token).Ticket
	c.call(200, "POST /hold", `{"ticket":%q}`, ticket)
	c.call(204, "POST /release", `{"ticket":%q}`, ticket)
	begun := c.call(201, "POST /redemptions", `{"ticket":%q,"name":"ada"}`, ticket)
	c.call(200, "GET /redemptions?unsettled=true", "")
	c.call(204, "POST /redemptions/"+begun.ID+"/settle", `{"made":false}`)
	begun = c.call(201, "POST /redemptions", `{"ticket":%q,"name":"ada"}`, ticket)
	c.call(200, "POST /redemptions/"+begun.ID+"/settle", `{"made":true}`)
	c.call(200, "POST /redeem", `{"token":%q,"name":"ben","password":"correct horse"}`, token)
	c.call(410, "POST /redeem", `{"token":%q,"name":"cy"}`, token)
	c.call(200, "POST /passwords/check", `{"name":"ben","password":"correct horse"}`)
}

func manageMembers(c contract) {
	token := c.call(201, "POST /invites", `{"may_invite":2,"issuer":"app:ada"}`).Token
	c.call(200, "POST /redeem", `{"token":%q,"name":"dana"}`, token)
	c.call(200, "GET /members/Dana", "")
	c.call(404, "GET /members/nobody", "")
	c.call(201, "POST /members/ada/page", `{"may_invite":5}`)
	c.call(204, "DELETE /members/ada/page", "")
	c.call(200, "POST /members/ada/stop", "")
}
