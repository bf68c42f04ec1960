package admin

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/fediverse"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const webhookSecret = "whsec_dXNoZXIgdGVzdHMgc2lnbiB3aXRoIHRoaXMga2V5"

// webhookSettings returns the settings for a receiver that runs until the test ends.
func webhookSettings(t *testing.T, receive http.HandlerFunc) []string {
	receiver := httptest.NewServer(receive)
	t.Cleanup(receiver.Close)
	return []string{"USHER_WEBHOOKS_URLS=" + receiver.URL, "USHER_WEBHOOKS_SECRET=" + webhookSecret}
}

func refuse(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }

// registerServer returns the id of a fediverse server with one active capability.
func registerServer(t *testing.T, u *testapp.Usher) string {
	ctx, registry := event.WithActor(t.Context(), "fasp"), u.FASPServers()
	server := fediverse.Server{
		ID: "srv_1", Domain: "example.social", Method: fediverse.Keys, Email: "admin@example.social",
		Fingerprint: strings.Repeat("q1W2e3R4t5", 4) + "y6U=",
	}
	harness.Must(t, registry.Register(ctx, fediverse.Registration{Peer: fediverse.Peer{Server: server}, RedemptionID: "red_1", SignInKey: "key"}))
	harness.Must(t, registry.Confirm(ctx, server.ID))
	harness.Must(t, registry.Activate(ctx, server.ID, "trends"))
	return server.ID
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
