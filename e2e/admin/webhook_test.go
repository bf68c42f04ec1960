package admin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// inbox takes the messages that the Standard Webhooks library accepts.
type inbox struct {
	t    *testing.T
	down atomic.Bool

	mu     sync.Mutex
	bodies map[string]string // by type
}

func (i *inbox) receive(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	verifier, err := standardwebhooks.NewWebhook(webhookSecret)
	if err == nil {
		err = verifier.Verify(body, r.Header)
	}
	var message struct{ Type string }
	if err != nil || json.Unmarshal(body, &message) != nil || verifier.Verify(bytes.ToUpper(body), r.Header) == nil {
		i.t.Errorf("%s is not properly signed JSON: %v", body, err)
	}
	if i.down.Load() {
		refuse(w, r)
		return
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.bodies[message.Type] = string(body)
}

func (i *inbox) await(types ...string) (bodies map[string]string) {
	harness.Await(i.t, func() error {
		i.mu.Lock()
		defer i.mu.Unlock()
		bodies = maps.Clone(i.bodies)
		if got := slices.Sorted(maps.Keys(bodies)); !slices.Equal(got, types) {
			return fmt.Errorf("received %v, want %v", got, types)
		}
		return nil
	})
	return bodies
}

func TestEveryAnnouncedEventArrivesSigned(t *testing.T) {
	in := &inbox{t: t, bodies: map[string]string{}}
	u := testapp.Start(t, webhookSettings(t, in.receive)...)
	invite := u.Invite(t)
	join(t, u, invite.Token, "ada", true)
	_, err := u.Ledger.Revoke(t.Context(), invite.ID)
	harness.Must(t, err)
	redeemed := in.await("invite.redeemed", "invite.revoked", "invite.used_up")["invite.redeemed"]
	server := registerServer(t, u)
	_, err = u.Servers.Suspend(t.Context(), server.ID)
	harness.Must(t, err)
	_, err = u.Servers.Resume(t.Context(), server.ID)
	harness.Must(t, err)
	harness.Must(t, u.Servers.Remove(t.Context(), server.ID))

	bodies := in.await("fasp.activated", "fasp.confirmed", "fasp.registered", "fasp.removed", "fasp.resumed", "fasp.suspended",
		"invite.redeemed", "invite.revoked", "invite.used_up")
	bodies["invite.redeemed"] = redeemed // the server's own sign-up has sent another
	for kind, parts := range map[string][]string{
		"invite.redeemed": {`"invite_id":"` + invite.ID, `"name":"ada"`, `"service":"matrix"`},
		"fasp.activated":  {`"server_id":"` + server.ID, `"name":"` + server.Domain, `"capability":"callback"`},
	} {
		for _, part := range parts {
			if !strings.Contains(bodies[kind], part) {
				t.Errorf("%s lacks %s", bodies[kind], part)
			}
		}
	}
	if strings.Contains(fmt.Sprint(bodies), invite.Token) {
		t.Error("a message has the token")
	}
}

func TestAnEventOfTheCommandLineIsRetriedAfterAKill(t *testing.T) {
	in := &inbox{t: t, bodies: map[string]string{}}
	in.down.Store(true)
	u := harness.NewUsher(t, webhookSettings(t, in.receive)...)
	invite := u.Invite(t)
	u.Run(t, "invite", "revoke", invite.ID)
	api := contract{t: t, base: u.URL + "/api/v1", key: u.Run(t, "admin", "key", "create", "test")}

	u.Start(t)
	harness.Await(t, func() error {
		if _, _, list := api.send("GET /webhooks/deliveries", ""); !bytes.Contains(list, []byte("HTTP 502")) {
			return fmt.Errorf("no try has failed: %s", list)
		}
		return nil
	})
	u.Kill()
	in.down.Store(false)
	u.Start(t)
	if body := in.await("invite.revoked")["invite.revoked"]; !strings.Contains(body, invite.ID) || !strings.Contains(body, `"actor":"cli"`) {
		t.Errorf("got %s", body)
	}
}
