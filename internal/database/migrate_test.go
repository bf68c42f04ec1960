package database_test

import (
	"database/sql"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/pressly/goose/v3"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/migrations"
)

// foreign opens source as another program would, and runs statements on it.
func foreign(t *testing.T, source string, statements ...string) *sql.DB {
	t.Helper()
	driver := "sqlite"
	if database.DialectOf(source) == database.Postgres {
		driver = "pgx"
	}
	db, err := sql.Open(driver, source)
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	for _, statement := range statements {
		_, err := db.ExecContext(t.Context(), statement)
		must(t, err)
	}
	return db
}

// runGoose migrates source with goose as it comes, and returns how many steps ran.
func runGoose(t *testing.T, source string, files fs.FS, last int) int {
	t.Helper()
	dialect := goose.DialectSQLite3
	if database.DialectOf(source) == database.Postgres {
		dialect = goose.DialectPostgres
	}
	provider, err := goose.NewProvider(dialect, foreign(t, source), files)
	must(t, err)
	ran, err := provider.UpTo(t.Context(), int64(last))
	must(t, err)
	return len(ran)
}

// runBlog runs the migrations of another application.
func runBlog(t *testing.T, source string, last int) int {
	t.Helper()
	files := fstest.MapFS{}
	for n := 1; n <= last; n++ {
		files[fmt.Sprintf("%d_blog.sql", n)] = &fstest.MapFile{Data: fmt.Appendf(nil, "-- +goose Up\nCREATE TABLE posts%d AS SELECT 1 AS n;", n)}
	}
	return runGoose(t, source, files, last)
}

func gooseVersion(t *testing.T, db *sql.DB) (version int) {
	t.Helper()
	must(t, db.QueryRowContext(t.Context(), `SELECT max(version_id) FROM goose_db_version`).Scan(&version))
	return version
}

func testSharing(t *testing.T, source testdb.Source) {
	for _, last := range []int{2, 5, 20} {
		t.Run(fmt.Sprint("at its version ", last), func(t *testing.T) {
			name := source(t)
			runBlog(t, name, last)
			db := testdb.Open(t, name)
			must(t, db.Ping(t.Context()))
			if got := gooseVersion(t, foreign(t, name)); got != last {
				t.Errorf("its history went to version %d", got)
			}
			beside := source(t)
			foreign(t, beside, `CREATE TABLE posts1 (n BIGINT)`)
			tables, err := database.Copy(t.Context(), db, testdb.Open(t, beside), true)
			must(t, err)
			if strings.Contains(fmt.Sprint(tables), "{posts") {
				t.Errorf("its table was copied: %v", tables)
			}
		})
	}
	t.Run("that comes later", func(t *testing.T) {
		name := source(t)
		testdb.Open(t, name)
		if ran := runBlog(t, name, 3); ran != 3 {
			t.Errorf("%d of its 3 migrations ran", ran)
		}
		testdb.Open(t, name)
	})
	t.Run("that has a name usher needs", func(t *testing.T) {
		name := source(t)
		other := foreign(t, name, `CREATE TABLE events (title TEXT)`, `CREATE TABLE console_links (title TEXT)`)
		if _, err := database.Open(t.Context(), name); err == nil || !strings.Contains(err.Error(), "(events, console_links)") {
			t.Errorf("got %v", err)
		}
		_, err := other.ExecContext(t.Context(), `CREATE TABLE meta (n BIGINT); CREATE TABLE usher_migrations (n BIGINT)`)
		must(t, err) // usher left neither behind
	})
}

func testFormat1(t *testing.T, source testdb.Source) {
	for about, c := range map[string]struct {
		migrated, history int
		marked            bool
	}{
		"whole":                           {5, 5, true},
		"whose first start was cut short": {2, 2, true},
		"that another application joined": {5, 8, false},
	} {
		t.Run(about, func(t *testing.T) {
			name := source(t)
			ours, err := fs.Sub(migrations.FS, string(database.DialectOf(name)))
			must(t, err)
			files, err := fs.Glob(ours, "*.sql")
			must(t, err)
			runGoose(t, name, ours, c.migrated)
			runBlog(t, name, c.history)
			bytes := map[database.Dialect]string{database.SQLite: `x'01'`, database.Postgres: `'\x01'`}[database.DialectOf(name)]
			old := foreign(t, name, `INSERT INTO invites VALUES (1, 'inv', `+bytes+`, NULL, `+bytes+`, 1, 1, 0, NULL, 0, 1, 1, 'Ärzte', '', '', '', '')`)
			testdb.Open(t, name)
			var invites, listed int
			must(t, testdb.Open(t, name).Read(t.Context()).Row(`SELECT (SELECT count(*) FROM invites WHERE issuer_key = 'ärzte'), count(*) FROM usher_migrations`).Scan(&invites, &listed))
			if invites != 1 || listed != len(files) {
				t.Errorf("%d invites and %d migrations, want 1 and %d", invites, listed, len(files))
			}
			// The first release refuses any version above 5.
			if got := gooseVersion(t, old); got <= 5 || !c.marked && got != c.history {
				t.Errorf("goose's table is at version %d", got)
			}
		})
	}
}
