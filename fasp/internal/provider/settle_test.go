package provider_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func providerOf(u *testapp.Usher) *provider.Provider {
	settings, _ := provider.ReadSettings(u.Config) // checked at start
	return provider.New(u.Node, settings)
}

func TestOnEachDatabase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		t.Run("a crash is settled by what that sign-up stored", func(t *testing.T) { testCrash(t, source(t)) })
		t.Run("racing nodes admit no more than the limit", func(t *testing.T) { testRace(t, source(t)) })
	})
}

// dying leaves a redemption as a crash in the middle of a sign-up would.
type dying struct{ tokens.Accounts }

func (dying) Create(context.Context, string, string) error { return errors.New("the process died") }

func testCrash(t *testing.T, database string) {
	u := start(t, "USHER_DATABASE="+database)
	registered, p, ctx := join(t, u), providerOf(u), t.Context()
	for _, c := range []struct {
		id      string // of what the sign-up stored before it died
		removed bool
		spent   int
	}{{"", false, 0}, {"srv_kept", false, 1}, {"", false, 0}, {"srv_removed", true, 1}} {
		invite := u.Invite(t)
		_, ticket, err := u.Ledger.Check(ctx, tokens.Claim{Token: invite.Token})
		must(t, err)
		begun, err := u.Ledger.Redeem(ctx, ticket, tokens.Intent{Service: tokens.FASP, Name: registered.Domain}, dying{p})
		if !errors.Is(err, tokens.ErrOutcomeUnknown) {
			t.Fatalf("got %v", err)
		}
		signUp(t, u, form(u.Invite(t).Token, registered.URL)).want(409, "busy")
		if c.id != "" {
			peer := registry.Peer{Server: admin.Server{ID: c.id, Domain: registered.Domain, Method: admin.MethodKeys}}
			must(t, registry.NewRegistry(u.DB, u.Keyring, u.Now).Register(ctx, registry.Registration{Peer: peer, RedemptionID: begun.ID, SignInKey: c.id}))
		}
		if c.removed {
			must(t, u.Servers.Remove(ctx, c.id))
		}
		u.Clock.Advance(72 * time.Hour)
		must(t, p.SweepReceipts(ctx))
		_, err = u.Ledger.Settle(ctx, tokens.FASP, p)
		must(t, err)
		wantUses(t, u, invite, c.spent)

		must(t, p.SweepReceipts(ctx))
		if kept, err := registry.NewRegistry(u.DB, u.Keyring, u.Now).HasReceipt(ctx, begun.ID); kept || err != nil {
			t.Errorf("a settled redemption's receipt is kept: %v", err)
		}
	}
}

func testRace(t *testing.T, database string) {
	nodes := []*testapp.Usher{start(t, "USHER_DATABASE="+database), start(t, "USHER_DATABASE="+database)}
	u := nodes[0]
	invite := u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(3) })
	var racers sync.WaitGroup
	for n := range 20 {
		s := newServer(t, u)
		racers.Go(func() {
			signUp(t, nodes[n%2], form(invite.Token, s.URL, "method", []string{"keys", "jwt", "keys"}[n%3]))
		})
	}
	racers.Wait()
	if servers, err := u.Servers.List(t.Context()); err != nil || len(servers) != 3 {
		t.Errorf("%d servers registered (%v), want 3", len(servers), err)
	}
	wantUses(t, u, invite, 3)
}

func TestDoctorSaysWhatToChange(t *testing.T) {
	fixes := func(u *testapp.Usher) (all string) {
		for _, finding := range providerOf(u).Diagnose(t.Context()) {
			if finding.Level != health.OK {
				all += finding.Fix + "\n"
			}
		}
		return all
	}
	u, upstream := startGateway(t)
	upstream.on("", reply(404, ""))
	if got := fixes(u); got != "" {
		t.Errorf("a sound trial needs: %s", got)
	}
	upstream.on("", reply(502, ""))
	got := fixes(u) + fixes(start(t, "USHER_PUBLIC_URL=http://fasp.example", "USHER_FASP_CAPABILITIES=trends"))
	for _, want := range []string{"correct fasp.upstream", "TLS proxy", "allow_private_addresses = false", "set fasp.upstream"} {
		if !strings.Contains(got, want) {
			t.Errorf("%q is not among:\n%s", want, got)
		}
	}
}
