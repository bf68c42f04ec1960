package admin

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/fasp/fediserver"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const webhookSecret = "whsec_dXNoZXIgdGVzdHMgc2lnbiB3aXRoIHRoaXMga2V5"

// webhookSettings returns the settings for a receiver that runs until the test ends.
// They also let a fediverse server on loopback register.
func webhookSettings(t *testing.T, receive http.HandlerFunc) []string {
	receiver := httptest.NewServer(receive)
	t.Cleanup(receiver.Close)
	return []string{"USHER_WEBHOOKS_URLS=" + receiver.URL, "USHER_WEBHOOKS_SECRET=" + webhookSecret, "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true"}
}

func refuse(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }

// registerServer signs a fediverse server up, and activates one capability.
func registerServer(t *testing.T, u *testapp.Usher) admin.Server {
	ctx, fediverse := t.Context(), harness.StartFediverse(t)
	invite := u.Invite(t, func(d *tokens.Draft) { d.Services, d.UsesAllowed = []tokens.Service{tokens.FASP}, nil })
	response, err := http.PostForm(u.URL+"/fasp/sign_up", url.Values{
		"token": {invite.Token}, "server_url": {fediverse.URL}, "email": {"admin@example.social"}, "accept_terms": {"on"}, "method": {"keys"},
	})
	harness.Must(t, err)
	defer response.Body.Close()
	providers, err := fediverse.Providers(ctx)
	if err != nil || len(providers) != 1 {
		t.Fatalf("the form answered %s, and the server has %v (%v)", response.Status, providers, err)
	}
	_, err = fediverse.Accept(ctx, providers[0].ID)
	harness.Must(t, err)
	harness.Must(t, fediverse.Enable(ctx, providers[0].ID, fediserver.Capability{ID: "callback", Version: "0.1"}))
	server, err := u.Servers.Find(ctx, fediverse.URL)
	harness.Must(t, err)
	return server
}

// join signs someone up: on Matrix if it is settled, or else in an application
// that never says how it went.
func join(t *testing.T, u *testapp.Usher, token, name string, settled bool) {
	ctx := event.WithActor(t.Context(), "web")
	_, ticket, err := u.Ledger.Check(ctx, tokens.Claim{Token: token})
	harness.Must(t, err)
	intent := tokens.Intent{Service: tokens.App, Name: name, From: netip.MustParseAddr("192.0.2.7")}
	if settled {
		intent.Service = tokens.Matrix
	}
	begun, err := u.Ledger.Begin(ctx, ticket, intent)
	harness.Must(t, err)
	if settled {
		_, err = u.Ledger.Resolve(ctx, begun.ID, true)
		harness.Must(t, err)
	}
}
