package landing_test

import (
	"context"
	"fmt"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// crowded is a service whose server may ask sign-ups to wait.
type crowded struct {
	account.Service
	full atomic.Bool
}

func (c *crowded) SignUp(ctx context.Context, request account.Request) (account.Result, error) {
	if c.full.Load() {
		return account.Result{}, &account.WaitError{RetryAfter: 40 * time.Second}
	}
	return c.Service.SignUp(ctx, request)
}

func TestEveryWaitIsExplainedAndEnds(t *testing.T) {
	browser := harness.StartBrowser(t)
	for language, device := range map[string]harness.Device{"en": harness.Phone(), "ar": speaking(harness.SmallPhone(), "ar")} {
		u, tab := startClub(t), browser.Tab(t, device)
		server := &crowded{Service: u.Accounts[0]}
		u.Accounts[0] = server
		want := func(state string, status, wanted int) {
			t.Helper()
			if status != wanted {
				t.Fatalf("%s: status %d, want %d:\n%s", state, status, wanted, tab.Text("main"))
			}
			if status != http.StatusOK {
				tab.Audit(state + "-" + language)
			}
		}
		invite := u.Invite(t)
		link := u.Links.Invite(invite.Token)
		hold := func() {
			_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
			harness.Must(t, err)
			harness.Must(t, u.Ledger.Hold(t.Context(), ticket))
		}

		for n := range 20 {
			response, err := http.Head(fmt.Sprintf("%s/i/wrong%d", u.URL, n))
			harness.Must(t, err)
			response.Body.Close()
		}
		want("too-many", tab.Open(link), http.StatusTooManyRequests)
		u.Clock.Advance(time.Minute)
		hold()
		want("held", tab.Follow("main .button"), http.StatusGone)
		u.Clock.Advance(5*time.Minute + time.Second)
		want("lapsed", tab.Follow("main .button"), http.StatusOK)

		fill(tab, "ann")
		hold()
		want("held-form", tab.Follow(submit), http.StatusGone)
		u.Clock.Advance(5*time.Minute + time.Second)
		server.full.Store(true)
		want("wait-form", tab.Follow(submit), http.StatusTooManyRequests)
		server.full.Store(false)
		want("done", tab.Follow(submit), http.StatusOK) // with nothing typed again
		tab.Expect("@ann:example.org")
	}
}
