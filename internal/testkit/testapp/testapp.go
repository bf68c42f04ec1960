// Package testapp runs a whole usher inside a test, on a clock that the test moves.
package testapp

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/tokens"
)

// Usher is a running server.
type Usher struct {
	*app.Server
	// URL is where it really listens, whatever public_url says.
	URL   string
	Clock *testclock.Clock
	// Stop shuts it down before the test ends.
	Stop func()
	log  *logBuffer
}

// Start serves on a free loopback port until the test ends. Settings are
// variables, such as "USHER_NAME=Chess club". Two that are given the same
// USHER_DATA or USHER_DATABASE are nodes of one service.
func Start(tb testing.TB, settings ...string) *Usher {
	tb.Helper()
	return StartAt(tb, testclock.New(), settings...)
}

// StartAt is Start on a given clock.
func StartAt(tb testing.TB, clock *testclock.Clock, settings ...string) *Usher {
	tb.Helper()
	listener, err := app.Listen(tb.Context(), "listen", "127.0.0.1:0")
	must(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	u := &Usher{URL: "http://" + listener.Addr().String(), Clock: clock, log: &logBuffer{}}
	c, err := config.Load("", append([]string{
		"USHER_DATA=" + tb.TempDir(), "USHER_PUBLIC_URL=" + u.URL, "USHER_XMPP_LISTEN=127.0.0.1:0",
		"USHER_SECRET_KEY=" + strings.Repeat("test key ", 4),
	}, settings...))
	must(tb, err)
	log := slog.New(slog.NewTextHandler(u.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	a, err := app.Open(tb.Context(), c, log, u.Clock.Now)
	must(tb, err)
	tb.Cleanup(func() { _ = a.Close() })
	u.Server, err = app.NewServer(tb.Context(), a)
	must(tb, err)

	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- u.Run(ctx, listener) }()
	u.Stop = sync.OnceFunc(func() {
		cancel()
		if err := <-stopped; err != nil {
			tb.Errorf("the server stopped with: %v", err)
		}
		if logged := u.Logged(); tb.Failed() {
			tb.Log("the end of usher's log:\n" + logged[max(0, len(logged)-4000):])
		}
	})
	tb.Cleanup(u.Stop)
	return u
}

// Invite issues an invite with the usual defaults, as the edits change them.
func (u *Usher) Invite(tb testing.TB, edits ...func(*tokens.Draft)) tokens.Invite {
	tb.Helper()
	draft := u.Desk.Defaults(u.Now())
	for _, edit := range edits {
		edit(&draft)
	}
	invites, err := u.Desk.Create(tb.Context(), draft, 1)
	must(tb, err)
	return invites[0]
}

// Reload returns an invite as it is now.
func (u *Usher) Reload(tb testing.TB, invite tokens.Invite) tokens.Invite {
	tb.Helper()
	invite, err := u.Ledger.Get(tb.Context(), invite.ID)
	must(tb, err)
	return invite
}

// APIKey returns the secret of a new key.
func (u *Usher) APIKey(tb testing.TB, scopes ...apikey.Scope) string {
	tb.Helper()
	_, secret, err := u.APIKeys.Create(tb.Context(), "test-"+random.Text(6), scopes)
	must(tb, err)
	return secret
}

// Logged returns all that the server has logged, at every level.
func (u *Usher) Logged() string {
	u.log.mu.Lock()
	defer u.log.mu.Unlock()
	return u.log.text.String()
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
