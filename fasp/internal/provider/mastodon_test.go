package provider_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/tokens"
)

const announcements = "/data_sharing/v0/announcements"

func TestAnAnnouncementThatCannotBeDeliveredStillGets204(t *testing.T) {
	u, upstream := startGateway(t, "USHER_FASP_CALLS_PER_SECOND=1")
	s := join(t, u, "data_sharing")
	for _, failing := range []http.HandlerFunc{reply(500, ""), reply(422, ""), func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }} {
		upstream.on("", failing)
		s.call("POST", announcements, "{}").want(204)
	}
	delivered := len(upstream.requests())
	_, err := u.Servers.Suspend(t.Context(), s.ServerID)
	must(t, err)
	s.call("POST", announcements, "{}").want(204)
	_, err = u.Servers.Resume(t.Context(), s.ServerID)
	must(t, err)
	s.call("DELETE", "/capabilities/data_sharing/0/activation", "").want(204)
	for range 10 { // the last are past the rate limit
		s.call("POST", announcements, "{}").want(204)
	}
	if got := len(upstream.requests()); got != delivered {
		t.Errorf("%d announcements reached the upstream while they should not", got-delivered)
	}
	send(t, "POST", u.URL+"/fasp"+announcements, "{}").want(401)
	join(t, start(t)).call("POST", announcements, "{}").want(204)
}

func TestTheUpstreamCanUnsubscribeAfterDeactivationAndSuspension(t *testing.T) {
	u, _ := startGateway(t)
	s := join(t, u, "trends")
	s.on("", s.signed(204, ""))
	_, err := u.Servers.Suspend(t.Context(), s.ServerID)
	must(t, err)
	key, target := "Bearer "+u.APIKey(t, apikey.FASP), u.URL+"/fasp/gateway/servers/"+s.ServerID+"/data_sharing/v0/event_subscriptions"
	send(t, "DELETE", target+"/3", "", "Authorization", key).want(204)
	send(t, "POST", target, "{}", "Authorization", key).want(403)
}

func TestChoicesCountDuringSuspensionAndOnlyForTheirVersion(t *testing.T) {
	u, _ := startGateway(t)
	s := join(t, u, "trends", "callback")
	s.call("DELETE", "/capabilities/callback/7/activation", "").want(204)
	_, err := u.Servers.Suspend(t.Context(), s.ServerID)
	must(t, err)
	s.call("DELETE", "/capabilities/trends/0/activation", "").want(204)
	s.call("POST", "/capabilities/account_search/0/activation", "").want(204)
	s.call("GET", "/account_search/v0/search", "").want(403, "suspended")
	server, err := u.Servers.Resume(t.Context(), s.ServerID)
	if got := strings.Join(server.Capabilities, " "); err != nil || got != "account_search callback" {
		t.Errorf("active are %q, %v", got, err)
	}
	send(t, "GET", s.SignInURL, "").want(200, "on offer: <code>trends</code>, <code>data_sharing</code>", "confirm this provider again", s.URL+"/admin")
}

func TestADeactivationIsQueuedForWebhooks(t *testing.T) {
	receiver := newStub(t)
	u := start(t, "USHER_WEBHOOKS_URLS="+receiver.URL, "USHER_WEBHOOKS_EVENTS=fasp.deactivated", "USHER_WEBHOOKS_SECRET=whsec_"+strings.Repeat("a", 32))
	join(t, u, "callback").call("DELETE", "/capabilities/callback/0/activation", "").want(204)
	must(t, testproc.Await(time.Minute, func() error {
		if got := receiver.requests(); len(got) == 0 || !strings.Contains(got[0].Body, `"capability":"callback"`) {
			return fmt.Errorf("received %v", got)
		}
		return nil
	}))
}

func TestASecondRegistrationIsToldToDeleteTheFirst(t *testing.T) {
	u := start(t)
	s := join(t, u)
	s.on("/aux/registration", reply(500, ""))
	for range 2 {
		got := signUp(t, u, form(u.Invite(t).Token, s.URL)).want(422, "already_registered", "delete the old entry")
		if strings.Contains(string(got.Body), "EXPERIMENTAL") {
			t.Errorf("got %s", got.Body)
		}
		_ = u.Servers.Remove(t.Context(), s.ServerID) // the second time it is gone
	}
}

func TestAnInviteForASplitDomainAdmitsItByEitherName(t *testing.T) {
	u := start(t)
	s, handles := newServer(t, u), newStub(t)
	s.on("/api/fasp/registration", s.registered(s.URL))
	invite := u.Invite(t, func(d *tokens.Draft) { d.Domain, d.UsesAllowed = handles.URL, new(4) })
	signUp(t, u, form(invite.Token, handles.URL)).want(422, "must redirect /.well-known/webfinger")
	signUp(t, u, form(invite.Token, s.URL)).want(422, "wrong_domain")
	for _, webFinger := range []http.HandlerFunc{
		http.RedirectHandler(s.URL+"/.well-known/webfinger", http.StatusMovedPermanently).ServeHTTP,
		reply(200, `{"links":[{"rel":"self","href":"`+s.URL+`/actor"}]}`),
	} {
		handles.on("/.well-known/webfinger", webFinger)
		for _, address := range []string{handles.URL, s.URL} {
			if got := signUp(t, u, form(invite.Token, address)).receipt(); got.Domain != handles.domain() {
				t.Errorf("%s registered as %s", address, got.Domain)
			}
		}
	}
}
