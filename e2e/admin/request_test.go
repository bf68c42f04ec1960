package admin

import (
	"net/netip"
	"path"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

// requestSettings turn on mail and requests, and with them every route of the API.
func requestSettings(smtp *testsmtp.Server) []string {
	return []string{"USHER_MAIL_URL=" + smtp.URL, "USHER_MAIL_FROM=invites@example.org", "USHER_REQUESTS_ENABLED=true"}
}

// confirmedRequest returns the id of a new request that waits for a decision.
func confirmedRequest(t *testing.T, u *testapp.Usher, smtp *testsmtp.Server, email string) string {
	harness.Must(t, u.Requests.Ask(t.Context(), approval.Form{Name: "Zoë", Email: email, Reason: "I sing alto.", Language: "en"}))
	u.RunJob(t, "send mail")
	request, err := u.Requests.Open(t.Context(), netip.Addr{}, path.Base(smtp.ReadBy(t, email)[0].Link))
	harness.Must(t, err)
	harness.Must(t, u.Requests.Confirm(t.Context(), request.ID))
	return request.ID
}

func decideRequests(c contract, u *testapp.Usher, smtp *testsmtp.Server) {
	for verb, state := range map[string]string{"approve": "approved", "decline": "declined"} {
		id := confirmedRequest(c.t, u, smtp, verb+"@example.net")
		waiting := c.call(200, "GET /requests", "").Items
		c.call(400, "POST /requests/"+id+"/"+verb, `{"uses_allowed":5}`)
		c.call(200, "POST /requests/"+id+"/"+verb, "")
		c.call(409, "POST /requests/"+id+"/"+verb, "")
		if decided := c.call(200, "GET /requests?state="+state, "").Items; len(waiting) != 1 || len(decided) != 1 {
			c.t.Errorf("%d waited, and %d are %s", len(waiting), len(decided), state)
		}
	}
}

func TestWebhooksNameARequestWithoutItsText(t *testing.T) {
	in, smtp := &inbox{t: t, bodies: map[string]string{}}, testsmtp.Start(t)
	u := testapp.Start(t, append(webhookSettings(t, in.receive), requestSettings(smtp)...)...)
	approved, err := u.Requests.Approve(t.Context(), confirmedRequest(t, u, smtp, "ada@example.net"))
	harness.Must(t, err)
	_, err = u.Requests.Decline(t.Context(), confirmedRequest(t, u, smtp, "ben@example.net"))
	harness.Must(t, err)
	for kind, body := range in.await("request.approved", "request.confirmed", "request.declined") {
		namesInvite := strings.Contains(body, `"invite_id":"`+approved.InviteID)
		if !strings.Contains(body, `"request_id":"req_`) || strings.ContainsAny(body, "@ë") || namesInvite != (kind == "request.approved") {
			t.Errorf("%s: %s", kind, body)
		}
	}
}
