package session_test

import (
	"bytes"
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/matrix/internal/session"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestStore(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(*testing.T, *session.Store, *testclock.Clock){
			"anonymous sessions push out only each other": capacityIsKept,
			"one request has a session at a time":         claimsAreExclusive,
			"rows are sealed, and swept":                  rowsAreSealedAndSwept,
		} {
			t.Run(name, func(t *testing.T) {
				keyring, err := seal.NewKeyring(bytes.Repeat([]byte("k"), 32))
				must(t, err)
				clock := testclock.New()
				test(t, &session.Store{
					DB: testdb.Open(t, source(t)), Key: keyring.Key("test"), Now: clock.Now, Timeout: 50 * time.Millisecond, Capacity: 3,
				}, clock)
			})
		}
	})
}

func capacityIsKept(t *testing.T, store *session.Store, clock *testclock.Clock) {
	var all []*session.Session
	for n := range 7 {
		s := session.New(clock.Now())
		if n == 0 {
			s.Admit("token", "ticket", clock.Now())
		}
		must(t, store.Put(t.Context(), s))
		all = append(all, s)
		clock.Advance(time.Second)
	}
	for n, s := range all {
		if _, err := store.Get(t.Context(), s.ID); errors.Is(err, session.ErrUnknown) != (n >= 1 && n <= 3) {
			t.Errorf("session %d: %v", n, err)
		}
	}
}

func claimsAreExclusive(t *testing.T, store *session.Store, clock *testclock.Clock) {
	s := session.New(clock.Now())
	must(t, store.Put(t.Context(), s))
	stalled, err := store.Take(t.Context(), s.ID)
	must(t, err)
	if _, err := store.Take(t.Context(), s.ID); !errors.Is(err, session.ErrBusy) {
		t.Errorf("a second Take: %v", err)
	}
	clock.Advance(time.Second)
	heir, err := store.Take(t.Context(), s.ID)
	must(t, err)
	if err := store.Checkpoint(t.Context(), stalled); !errors.Is(err, session.ErrBusy) {
		t.Errorf("writing under a lapsed claim: %v", err)
	}
	must(t, store.Put(t.Context(), heir))
	_, err = store.Take(t.Context(), s.ID)
	must(t, err)
}

func rowsAreSealedAndSwept(t *testing.T, store *session.Store, clock *testclock.Clock) {
	s := session.New(clock.Now())
	s.Account.Password, s.From = "hunter2hunter2", netip.MustParseAddr("2001:db8::1")
	s.Admit("the-token", "ticket", clock.Now())
	must(t, store.Put(t.Context(), s))
	var id, sealed []byte
	row := func() error {
		return store.DB.Read(t.Context()).Row(`SELECT id_hash, sealed FROM matrix_sessions`).Scan(&id, &sealed)
	}
	must(t, store.Sweep(t.Context()))
	must(t, row())
	for _, secret := range []string{s.ID, s.Token, s.Account.Password} {
		if bytes.Contains(append(id, sealed...), []byte(secret)) {
			t.Errorf("the row shows %q", secret)
		}
	}
	for address, want := range map[string]bool{"2001:db8::2": true, "2001:db8:1::1": false} {
		if got, err := store.InvitedFrom(t.Context(), netip.MustParseAddr(address)); got != want || err != nil {
			t.Errorf("InvitedFrom(%s) = %t, %v", address, got, err)
		}
	}
	clock.Advance(time.Hour)
	must(t, store.Sweep(t.Context()))
	if err := row(); !errors.Is(err, database.ErrNoRows) {
		t.Errorf("after the sweep: %v", err)
	}
}
