package database_test

import (
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestEachWriteWaitsTwentySecondsForAHeldLock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		name := testdb.SQLite(t)
		db := testdb.Open(t, name)
		holder := foreign(t, name, `BEGIN IMMEDIATE`)
		var writes sync.WaitGroup
		for range 3 {
			writes.Go(func() {
				asked := time.Now()
				_, err := db.Exec(t.Context(), insertMeta, "a", []byte("x"))
				if waited := time.Since(asked).Round(time.Second); waited != 20*time.Second || err == nil || !strings.Contains(err.Error(), "locked") {
					t.Errorf("after %s: %v", waited, err)
				}
			})
			time.Sleep(time.Second)
		}
		writes.Wait()

		time.AfterFunc(19*time.Second, func() { _ = holder.Close() })
		_, err := db.Exec(t.Context(), insertMeta, "a", []byte("x"))
		must(t, err)
	})
}
