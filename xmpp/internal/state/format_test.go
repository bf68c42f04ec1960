package state_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

func TestTheFirstFormatOpensWhole(t *testing.T) { testapp.OnFirstFormat(t, readFixture) }

func TestRecordsOutliveTheSecretKey(t *testing.T) { testapp.Rekeyed(t, testdb.SQLite(t), readFixture) }

func TestTheSecondFormatOpensWhole(t *testing.T) {
	u := testapp.SecondFormat(t).Start(t)
	readFixture(t, u)
	got, err := state.New(u.DB, u.Keyring, u.Now).Newcomer(t.Context(), "zoe")
	if _, gone := u.Ledger.Get(t.Context(), got.InviteID); err != nil || gone != nil || got.DisplayName != "Zoë" || !got.SavedAt.Equal(u.Now()) {
		t.Errorf("the newcomer is %+v, %v, %v", got, err, gone)
	}
}

func TestNewcomersAreCopiedToPostgreSQLAndBack(t *testing.T) {
	keys, err := seal.NewKeyring(make([]byte, seal.MinSecretLength))
	if err != nil {
		t.Fatal(err)
	}
	store := func(db *database.DB) *state.Store {
		return state.New(db, keys, func() time.Time { return time.UnixMilli(1797768000123) })
	}
	want := state.Newcomer{Name: "zoë", InviteID: "invite", DisplayName: "Zoë & Co", SavedAt: time.UnixMilli(1797768000123)}
	from := testdb.Open(t, testdb.SQLite(t))
	if err := store(from).SaveNewcomer(t.Context(), want.Name, want.InviteID, want.DisplayName); err != nil {
		t.Fatal(err)
	}
	for _, source := range []string{testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off")), testdb.SQLite(t)} {
		to := testdb.Open(t, source)
		if _, err := database.Copy(t.Context(), from, to, true); err != nil {
			t.Fatal(err)
		}
		if got, err := store(to).NextNewcomer(t.Context(), ""); err != nil || got != want {
			t.Fatalf("the copy has %+v, %v", got, err)
		}
		from = to
	}
}

func readFixture(t *testing.T, u *testapp.Usher) {
	store := state.New(u.DB, u.Keyring, u.Now)
	if got, err := store.Offset(t.Context(), "resumed"); err != nil || !reflect.DeepEqual(got, state.Offset{Counted: 2, Pending: []uint32{9}}) {
		t.Errorf("the offset is %+v, %v", got, err)
	}
	if got, err := store.Report(t.Context(), "component", time.Minute); err != nil || len(got) == 0 || got[0].Subject != "Rosters" {
		t.Errorf("the report is %+v, %v", got, err)
	}
}
