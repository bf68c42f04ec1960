package admin_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestSignUpsAreCountedOnceOnTheDayOfTheZone(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		u := testapp.Start(t, "USHER_DATABASE="+source(t))
		invite := u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed, d.ExpiresAt = nil, time.Time{} })
		signUp := func(day, hour, minute int, services ...tokens.Service) {
			u.Clock.Advance(time.Date(2099, 3, day, hour, minute, 0, 0, time.UTC).Sub(u.Now()))
			_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
			for _, service := range services {
				begun, beginErr := u.Ledger.Begin(t.Context(), ticket, tokens.Intent{Service: service, Name: "ada"})
				_, resolveErr := u.Ledger.Resolve(t.Context(), begun.ID, true)
				if err := errors.Join(err, beginErr, resolveErr); err != nil {
					t.Fatal(err)
				}
			}
		}
		signUp(1, 12, 0, tokens.App)
		// Midnight in Kathmandu is at 18:15 UTC.
		signUp(9, 18, 14, tokens.Matrix, tokens.XMPP)
		signUp(9, 18, 15, tokens.App)
		signUp(10, 9, 0, tokens.App)

		service := admin.Service{DB: u.DB, Now: u.Now}
		for name, want := range map[string][]int{"UTC": {0, 2, 1}, "Asia/Kathmandu": {0, 1, 2}} {
			zone, err := admin.Zone(name)
			if err != nil {
				t.Fatal(err)
			}
			got, err := service.SignUps(t.Context(), 3, zone)
			if err != nil || !slices.Equal(got, []admin.Day{
				{Date: "2099-03-08", SignUps: want[0]}, {Date: "2099-03-09", SignUps: want[1]}, {Date: "2099-03-10", SignUps: want[2]},
			}) {
				t.Errorf("in %s: got %v, %v", name, got, err)
			}
		}
	})
}

func TestHealthAsksEveryServerAtOnce(t *testing.T) {
	asked := make(chan struct{})
	service := admin.Service{Probes: []health.Probe{
		{Name: "slow", Check: func(ctx context.Context) (string, error) {
			select {
			case <-asked:
				return "fine", nil
			case <-ctx.Done():
				return "", ctx.Err()
			}
		}},
		{Name: "down", Check: func(context.Context) (string, error) { close(asked); return "", errors.New("refused") }},
	}}
	if got := service.Health(t.Context()); !slices.Equal(got, []admin.Health{{Name: "slow", OK: true, Detail: "fine"}, {Name: "down", Detail: "refused"}}) {
		t.Errorf("got %+v", got)
	}
}
