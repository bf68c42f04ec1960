package registry_test

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

type fixture struct {
	*registry.Registry
	db    *database.DB
	clock *testclock.Clock
	peer  registry.Peer
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func errOf[T any](_ T, err error) error { return err }

const id = "srv_1"

func TestRegistry(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(*testing.T, fixture){
			"each change is journalled once": testJournal, "secrets are sealed and can be replaced": testSecrets,
			"the debug log is bounded and swept": testCallbacks,
		} {
			t.Run(name, func(t *testing.T) {
				keyring, err := seal.NewKeyring(make([]byte, 32))
				f := fixture{db: testdb.Open(t, source(t)), clock: testclock.New()}
				f.Registry = registry.NewRegistry(f.db, keyring, f.clock.Now)
				f.peer = registry.Peer{Server: admin.Server{ID: id, Domain: "example.social", Method: admin.MethodJWT}, ClientID: "client"}
				must(t, err, f.Register(t.Context(), registry.Registration{Peer: f.peer, RedemptionID: "red_1", SignInKey: "link", ClientSecret: "secret"}))
				test(t, f)
			})
		}
	})
}

func testJournal(t *testing.T, f fixture) {
	ctx := t.Context()
	must(t, f.Confirm(ctx, id), f.Confirm(ctx, id), f.Deactivate(ctx, id, "off"), f.ActivateUndecided(ctx, id, "off"),
		f.Activate(ctx, id, "b"), f.Activate(ctx, id, "b"), f.Deactivate(ctx, id, "b"), f.Activate(ctx, id, "b"), f.ActivateUndecided(ctx, id, "a"),
		errOf(f.Suspend(ctx, id)), errOf(f.Suspend(ctx, id)))
	server, err := f.Resume(ctx, id)
	if err != nil || server.State != admin.ServerActive || !slices.Equal(server.Capabilities, []string{"a", "b"}) {
		t.Errorf("got %+v, %v", server, err)
	}
	must(t, errOf(f.LogCallback(ctx, id, "", "")), f.Remove(ctx, id))
	for _, err := range []error{f.Remove(ctx, id), errOf(f.Get(ctx, "\x00")), errOf(f.Suspend(ctx, "\xff"))} {
		if !errors.Is(err, admin.ErrNoServer) {
			t.Errorf("got %v for an unknown server", err)
		}
	}
	events, err := journal.List(f.db.Read(ctx), id, 0, 100)
	must(t, err)
	var kinds []string
	for _, event := range slices.Backward(events) {
		kinds = append(kinds, strings.TrimPrefix(string(event.Kind), "fasp."))
	}
	if got := strings.Join(kinds, " "); got != "registered confirmed activated deactivated activated activated suspended resumed removed" {
		t.Errorf("the journal has: %s", got)
	}
}

func testSecrets(t *testing.T, f fixture) {
	ctx := t.Context()
	must(t, f.Connect(ctx, f.peer, "https://example.social", registry.Secrets{ClientSecret: "theirs"}))
	var sealed, hash []byte
	must(t, f.db.Read(ctx).Row(`SELECT sealed, secret_hash FROM fasp_servers`).Scan(&sealed, &hash))
	if bytes.Contains(sealed, []byte("theirs")) || bytes.Contains(hash, []byte("secret")) {
		t.Error("a secret is stored in the clear")
	}
	if peer, err := f.ByCredentials(ctx, "client", "secret"); err != nil || peer.Secrets.ClientSecret != "theirs" {
		t.Errorf("got %+v, %v", peer, err)
	}
	must(t, f.Regenerate(ctx, id, "client 2", "secret 2", time.Time{}), f.ReplaceSignInKey(ctx, id, "link 2"),
		errOf(f.ByCredentials(ctx, "client 2", "secret 2")), errOf(f.BySignInKey(ctx, "link 2")))
	for n, err := range []error{
		errOf(f.ByClientID(ctx, "client")), errOf(f.ByCredentials(ctx, "client 2", "secret")), errOf(f.BySignInKey(ctx, "link")),
		f.Connect(ctx, f.peer, "https://example.social", registry.Secrets{}),
	} {
		if !errors.Is(err, admin.ErrNoServer) {
			t.Errorf("old credentials %d: got %v", n, err)
		}
	}
}

func testCallbacks(t *testing.T, f fixture) {
	ctx := t.Context()
	for n := range 102 {
		number, err := f.LogCallback(ctx, id, "127.0.0.1", strconv.Itoa(n))
		must(t, err, f.FinishCallback(ctx, id, number, "done"))
		f.clock.Advance(time.Hour)
	}
	must(t, f.SweepCallbacks(ctx, 0, 0))
	calls, err := f.Callbacks(ctx, id)
	if err != nil || len(calls) != 100 || calls[0].Payload != "101" || calls[99].Result != "done" || calls[99].Address == "" {
		t.Fatalf("kept %+v, %v", calls, err)
	}
	must(t, f.SweepCallbacks(ctx, 2*time.Hour, time.Hour))
	calls, err = f.Callbacks(ctx, id)
	if err != nil || len(calls) != 2 || calls[0].Address == "" || calls[1].Address != "" {
		t.Errorf("after a sweep: %+v, %v", calls, err)
	}
}
