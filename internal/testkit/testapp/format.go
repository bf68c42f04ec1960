package testapp

import (
	"os"
	"slices"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testdb"

	_ "embed"
)

// firstFormat is a database made by the first release. Never regenerate it.
//
//go:embed testdata/format-1.db
var firstFormat []byte

// secondFormat is the first, upgraded, with every kind of record that format 2 adds.
// TestWriteTheFixture in package migrations made it.
//
//go:embed testdata/format-2.db
var secondFormat []byte

// FirstFormatKey is the secret key of both databases.
const FirstFormatKey = "the key of the first format's fixture"

func unpack(tb testing.TB, content []byte) Fixture {
	file := testdb.SQLite(tb)
	must(tb, os.WriteFile(file, content, 0o600))
	return Fixture{Source: file, Key: FirstFormatKey, At: time.Date(2026, 12, 20, 12, 0, 0, 0, time.UTC)}
}

// FirstFormat returns a new copy of the first release's database.
func FirstFormat(tb testing.TB) Fixture { return unpack(tb, firstFormat) }

// SecondFormat returns a new copy of the database of format 2.
func SecondFormat(tb testing.TB) Fixture { return unpack(tb, secondFormat) }

// OnFirstFormat runs read on the first release's database: as it is, copied to
// PostgreSQL, and copied back.
func OnFirstFormat(t *testing.T, read func(*testing.T, *Usher)) {
	on := func(f Fixture) func(*testing.T) { return func(t *testing.T) { read(t, f.Start(t)) } }
	t.Run("as it is", on(FirstFormat(t)))
	t.Run("copied", func(t *testing.T) {
		postgres := copied(t, FirstFormat(t), testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off")))
		back := copied(t, postgres, testdb.SQLite(t))
		t.Run("to PostgreSQL", on(postgres))
		t.Run("and back", on(back))
	})
}

// Rekeyed is as [OnFirstFormat], on a copy in the empty database source whose
// secret key has been replaced twice.
func Rekeyed(t *testing.T, source string, read func(*testing.T, *Usher)) {
	read(t, copied(t, FirstFormat(t), source).Rekey(t).Rekey(t).Start(t))
}

func copied(t *testing.T, from Fixture, to string) Fixture {
	f, tables := from.CopyTo(t, to)
	const firstFormatTables = 17 // each has a row
	if filled := slices.DeleteFunc(tables, func(table database.Table) bool { return table.Rows == 0 }); len(filled) < firstFormatTables {
		t.Errorf("only these tables have rows: %+v", filled)
	}
	return f
}
