package state_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

func TestTheFirstFormatOpensWhole(t *testing.T) { testapp.OnFirstFormat(t, readFixture) }

func TestRecordsOutliveTheSecretKey(t *testing.T) { testapp.Rekeyed(t, testdb.SQLite(t), readFixture) }

func readFixture(t *testing.T, u *testapp.Usher) {
	store := state.New(u.DB, u.Keyring, u.Now)
	if got, err := store.Offset(t.Context(), "resumed"); err != nil || !reflect.DeepEqual(got, state.Offset{Counted: 2, Pending: []uint32{9}}) {
		t.Errorf("the offset is %+v, %v", got, err)
	}
	if got, err := store.Report(t.Context(), "component", time.Minute); err != nil || len(got) == 0 || got[0].Subject != "Rosters" {
		t.Errorf("the report is %+v, %v", got, err)
	}
}
