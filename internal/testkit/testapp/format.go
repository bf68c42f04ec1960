package testapp

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"

	_ "embed"
)

// firstFormat is a database made by the first release. Never regenerate it.
//
//go:embed testdata/format-1.db
var firstFormat []byte

// FirstFormatKey is the secret key of that database.
const FirstFormatKey = "the key of the first format's fixture"

// FirstFormat returns the name of a new copy of the first release's database.
func FirstFormat(tb testing.TB) string {
	file := testdb.SQLite(tb)
	must(tb, os.WriteFile(file, firstFormat, 0o600))
	return file
}

// OnFirstFormat runs read on that database, in the second that it was written:
// as it is, copied to PostgreSQL, and copied back.
func OnFirstFormat(t *testing.T, read func(*testing.T, *Usher)) {
	on := func(source string) func(*testing.T) {
		return func(t *testing.T) {
			read(t, StartAt(t, testclock.At(time.Date(2026, 12, 20, 12, 0, 0, 0, time.UTC)), "USHER_DATABASE="+source,
				"USHER_SECRET_KEY="+FirstFormatKey, "USHER_PUBLIC_URL=https://join.example.org", "USHER_BUILTIN_DIRECTORY=true"))
		}
	}
	t.Run("as it is", on(FirstFormat(t)))
	t.Run("copied", func(t *testing.T) {
		postgres := copied(t, FirstFormat(t), testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off")))
		back := copied(t, postgres, testdb.SQLite(t))
		t.Run("to PostgreSQL", on(postgres))
		t.Run("and back", on(back))
	})
}

func copied(t *testing.T, from, to string) string {
	tables, err := database.Copy(t.Context(), testdb.Open(t, from), testdb.Open(t, to), true)
	must(t, err)
	const firstFormatTables = 17 // each has a row
	if filled := slices.DeleteFunc(tables, func(table database.Table) bool { return table.Rows == 0 }); len(filled) < firstFormatTables {
		t.Errorf("only these tables have rows: %+v", filled)
	}
	return to
}
