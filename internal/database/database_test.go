package database_test

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

const insertMeta = `INSERT INTO meta (name, value) VALUES ($1, $2)`

func metaRows(t *testing.T, q database.Querier) (n int) {
	t.Helper()
	must(t, q.Row(`SELECT count(*) FROM meta`).Scan(&n))
	return n
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDatabase(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		t.Run("several may open a new database together", func(t *testing.T) {
			var group errgroup.Group
			name := source(t)
			for range 6 {
				group.Go(func() error {
					db, err := database.Open(t.Context(), name)
					if err != nil {
						return err
					}
					return errors.Join(db.Ping(t.Context()), db.Close())
				})
			}
			must(t, group.Wait())
		})
		t.Run("a newer schema is refused", func(t *testing.T) {
			name := source(t)
			_, err := testdb.Open(t, name).Exec(t.Context(), `INSERT INTO usher_migrations (version) VALUES (9999)`)
			must(t, err)
			if _, err := database.Open(t.Context(), name); err == nil || !strings.Contains(err.Error(), "version 9999") || !strings.Contains(err.Error(), "upgrade usher") {
				t.Fatalf("got %v", err)
			}
		})
		t.Run("beside another application", func(t *testing.T) { testSharing(t, source) })
		t.Run("from format 1", func(t *testing.T) { testFormat1(t, source) })
		t.Run("a failed transaction takes none of its neighbours with it", func(t *testing.T) {
			db, refused := testdb.Open(t, source(t)), errors.New("refused")
			var group errgroup.Group
			for n := range 90 {
				group.Go(func() error {
					want := []error{nil, nil, refused}[n%3]
					err := db.Write(t.Context(), func(tx *database.Tx) error {
						_, err := tx.Exec(insertMeta, fmt.Sprint(n), []byte("x"))
						return errors.Join(err, want)
					})
					if !errors.Is(err, want) {
						return errors.Join(fmt.Errorf("transaction %d ended unexpectedly", n), err)
					}
					return nil
				})
			}
			must(t, group.Wait())
			if kept := metaRows(t, db.Read(t.Context())); kept != 60 {
				t.Fatalf("%d rows were kept, want 60", kept)
			}
		})
		t.Run("a snapshot does not see later commits", func(t *testing.T) {
			db := testdb.Open(t, source(t))
			must(t, db.Snapshot(t.Context(), func(q database.Querier) error {
				before := metaRows(t, q)
				_, err := db.Exec(t.Context(), insertMeta, "a", []byte("x"))
				if after := metaRows(t, q); after != before {
					t.Errorf("the snapshot went from %d rows to %d", before, after)
				}
				return err
			}))
		})
	})
}

func TestAFrozenNodeLosesItsLock(t *testing.T) {
	db := testdb.Open(t, testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off")))
	frozen := db.Write(t.Context(), func(tx *database.Tx) error {
		must(t, tx.Lock("invite"))
		must(t, db.Write(t.Context(), func(other *database.Tx) error { return other.Lock("invite") }))
		_, err := tx.Exec(insertMeta, "late", []byte("x"))
		return err
	})
	if frozen == nil || metaRows(t, db.Read(t.Context())) != 0 {
		t.Fatal("it could still write after its lock was taken")
	}
}

func TestSQLiteCommitsAreDurable(t *testing.T) {
	db := testdb.Open(t, filepath.Join(t.TempDir(), "odd ?#% name.db"))
	var mode string
	var synchronous int
	must(t, db.Write(t.Context(), func(tx *database.Tx) error {
		return errors.Join(tx.Row(`PRAGMA journal_mode`).Scan(&mode), tx.Row(`PRAGMA synchronous`).Scan(&synchronous))
	}))
	if mode != "wal" || synchronous != 2 {
		t.Fatalf("journal_mode is %s and synchronous %d, want wal and 2 (FULL)", mode, synchronous)
	}
}

func TestBothDialectsHaveEveryMigration(t *testing.T) {
	sqlite, err := fs.Glob(os.DirFS("../../migrations/sqlite"), "*.sql")
	must(t, err)
	postgres, err := fs.Glob(os.DirFS("../../migrations/postgres"), "*.sql")
	must(t, err)
	if len(sqlite) == 0 || !slices.Equal(sqlite, postgres) {
		t.Fatalf("SQLite has %v and PostgreSQL %v", sqlite, postgres)
	}
}
