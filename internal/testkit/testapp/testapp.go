// Package testapp runs a whole usher inside a test, on a clock that the test moves.
package testapp

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/tokens"
)

// Usher is a running server.
type Usher struct {
	*node.Server
	App *app.App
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
	listener, err := node.Listen(tb.Context(), "listen", "127.0.0.1:0")
	must(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	u := &Usher{URL: "http://" + listener.Addr().String(), Clock: clock, log: &logBuffer{}}
	c, err := app.LoadConfig("", append([]string{
		"USHER_DATA=" + tb.TempDir(), "USHER_PUBLIC_URL=" + u.URL, "USHER_XMPP_LISTEN=127.0.0.1:0",
		"USHER_SECRET_KEY=" + strings.Repeat("test key ", 4),
	}, settings...))
	must(tb, err)
	log := slog.New(slog.NewTextHandler(u.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	a, err := app.Open(tb.Context(), c, log, u.Clock.Now)
	must(tb, err)
	tb.Cleanup(func() { _ = a.Close() })
	u.App = a
	u.Server, err = a.NewServer(tb.Context())
	must(tb, err)

	// One round of a job at a time, so that RunJob waits for what the server's own round has claimed.
	for n, job := range u.Jobs {
		var running sync.Mutex
		u.Jobs[n].Work = func(ctx context.Context) error {
			running.Lock()
			defer running.Unlock()
			return job.Work(ctx)
		}
	}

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
	draft := u.Issuing.Defaults(u.Now())
	for _, edit := range edits {
		edit(&draft)
	}
	invites, err := u.Issuing.Create(tb.Context(), draft, 1)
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

// Account returns a service as the web form sees it.
func (u *Usher) Account(tb testing.TB, service tokens.Service) account.Service {
	tb.Helper()
	n := slices.IndexFunc(u.Accounts, func(s account.Service) bool { return s.Describe().Service == service })
	if n < 0 {
		tb.Fatalf("%s is off", service)
	}
	return u.Accounts[n]
}

// RunJob does one round of the background job with this name, without waiting for its interval.
func (u *Usher) RunJob(tb testing.TB, name string) {
	tb.Helper()
	n := slices.IndexFunc(u.Jobs, func(job node.Job) bool { return job.Name == name })
	if n < 0 {
		tb.Fatalf("there is no job %q", name)
	}
	must(tb, u.Jobs[n].Work(tb.Context()))
}

// Diagnose returns what usher doctor finds of one service.
func (u *Usher) Diagnose(tb testing.TB, service tokens.Service) (findings []health.Finding) {
	for _, part := range app.Parts() {
		if part.Service == service {
			findings = part.Diagnose(tb.Context(), u.Node)
		}
	}
	return findings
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
