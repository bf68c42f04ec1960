package testapp

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// Fixture is a test's own copy of a database that an earlier usher wrote.
type Fixture struct {
	Source, Key string
	// At is when it was written.
	At time.Time
}

func (f Fixture) settings() []string {
	return []string{
		"USHER_DATABASE=" + f.Source, "USHER_SECRET_KEY=" + f.Key, "USHER_PUBLIC_URL=https://join.example.org", "USHER_BUILTIN_DIRECTORY=true",
	}
}

// Start serves the database in the second that it was written.
func (f Fixture) Start(tb testing.TB, settings ...string) *Usher {
	tb.Helper()
	return StartAt(tb, testclock.At(f.At), append(f.settings(), settings...)...)
}

// CopyTo copies the fixture into an empty database, as usher db copy does.
func (f Fixture) CopyTo(tb testing.TB, source string) (Fixture, []database.Table) {
	tb.Helper()
	tables, err := database.Copy(tb.Context(), testdb.Open(tb, f.Source), testdb.Open(tb, source), true)
	must(tb, err)
	f.Source = source
	return f, tables
}

// Rekey replaces the secret key, as usher db rekey does.
func (f Fixture) Rekey(tb testing.TB) Fixture {
	tb.Helper()
	c, err := app.LoadConfig("", f.settings())
	must(tb, err)
	a, err := app.Open(tb.Context(), c, slog.New(slog.DiscardHandler), nil)
	must(tb, err)
	file := filepath.Join(tb.TempDir(), "new.key")
	_, err = a.Rekey(tb.Context(), file)
	must(tb, err)
	must(tb, a.Close())
	key, err := os.ReadFile(file)
	must(tb, err)
	f.Key = string(key)
	return f
}
