// Package testdb gives tests empty databases on both real engines.
package testdb

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testpg"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// Source returns the URL or file name of a new, empty database.
type Source func(tb testing.TB) string

// Each runs test once on SQLite and once on a PostgreSQL that it starts and
// stops. Starting takes a second or two, so give it a whole suite of subtests.
func Each(t *testing.T, test func(t *testing.T, source Source)) {
	t.Run("sqlite", func(t *testing.T) { test(t, SQLite) })
	t.Run("postgres", func(t *testing.T) {
		server := Postgres(t, "fsync=off")
		test(t, func(tb testing.TB) string { return NewDatabase(tb, server) })
	})
}

// SQLite is the Source of SQLite files.
func SQLite(tb testing.TB) string { return filepath.Join(tb.TempDir(), "usher.db") }

// Postgres starts a server that stops with the test.
func Postgres(tb testing.TB, settings ...string) *testpg.Server {
	tb.Helper()
	server, err := testpg.Start(settings...)
	if errors.Is(err, testpg.ErrNotInstalled) {
		testproc.Missing(tb, err)
	}
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = server.Close() })
	return server
}

// NewDatabase returns the URL of a new, empty database on server.
func NewDatabase(tb testing.TB, server *testpg.Server) string {
	tb.Helper()
	url, err := server.NewDatabase()
	if err != nil {
		tb.Fatal(err)
	}
	return url
}

// Open opens source until the test ends.
func Open(tb testing.TB, source string) *database.DB {
	tb.Helper()
	db, err := database.Open(tb.Context(), source)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = db.Close() })
	return db
}
