package database

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/migrations"
)

// A migration is one numbered step of the schema.
type migration struct {
	version int64
	sql     string
	// creates has the names of its tables and indexes.
	creates []string
}

var created = regexp.MustCompile(`(?m)^CREATE (?:TABLE|INDEX|UNIQUE INDEX) (\w+)`)

// readMigrations returns the migrations in order. Their numbers may have gaps.
func readMigrations(dialect Dialect) ([]migration, error) {
	files, err := fs.Glob(migrations.FS, string(dialect)+"/*.sql")
	if err != nil {
		return nil, err
	}
	all := make([]migration, len(files))
	for n, file := range files {
		text, err := fs.ReadFile(migrations.FS, file)
		if err != nil {
			return nil, err
		}
		m := &all[n]
		number, _, _ := strings.Cut(path.Base(file), "_")
		if m.version, err = strconv.ParseInt(number, 10, 64); err != nil {
			return nil, err
		}
		m.sql, _, _ = strings.Cut(string(text), "-- +goose Down")
		for _, match := range created.FindAllStringSubmatch(m.sql, -1) {
			m.creates = append(m.creates, match[1])
		}
	}
	return all, nil
}

func namesIn(steps []migration) (names []string) {
	for _, m := range steps {
		names = append(names, m.creates...)
	}
	return names
}

// A schema is what a database was found to hold.
type schema struct {
	// names has its tables, views and indexes, whoever made them.
	names         []string
	done, pending []migration
}

// inspect refuses a database that a later usher has migrated.
func inspect(q Querier, dialect Dialect, all []migration) (found schema, err error) {
	query := `SELECT lower(name) FROM sqlite_schema`
	if dialect == Postgres {
		query = `SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = current_schema()`
	}
	if found.names, err = Collect(q, Value[string], query); err != nil {
		return found, err
	}
	var versions []int64
	if slices.Contains(found.names, versionTable) {
		if versions, err = Collect(q, Value[int64], `SELECT version FROM `+versionTable+` ORDER BY version DESC`); err != nil {
			return found, fmt.Errorf("read the schema version: %w", err)
		}
	} else {
		versions = found.format1Versions(all)
	}
	for _, version := range versions {
		if !slices.ContainsFunc(all, func(m migration) bool { return m.version == version }) {
			return found, fmt.Errorf("its schema is version %d, which this usher does not know: upgrade usher, or restore a backup made by this version", version)
		}
	}
	for _, m := range all {
		if slices.Contains(versions, m.version) {
			found.done = append(found.done, m)
		} else {
			found.pending = append(found.pending, m)
		}
	}
	return found, nil
}

// format1Versions goes by what each migration creates, since the numbers in
// goose's table may be another application's.
func (s schema) format1Versions(all []migration) (versions []int64) {
	for _, m := range all[:lastOfFormat1] {
		if slices.ContainsFunc(m.creates, func(name string) bool { return !slices.Contains(s.names, name) }) {
			break
		}
		versions = append(versions, m.version)
	}
	return versions
}

// clashes returns the names that a pending migration needs and something else has.
func (s schema) clashes() []string {
	ours := namesIn(s.done)
	return slices.DeleteFunc(namesIn(s.pending), func(name string) bool {
		return !slices.Contains(s.names, name) || slices.Contains(ours, name)
	})
}

// ownTables returns usher's tables in the order they were made, which foreign keys follow.
func ownTables(q Querier, dialect Dialect) ([]string, error) {
	all, err := readMigrations(dialect)
	if err != nil {
		return nil, err
	}
	query := `SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY rowid`
	if dialect == Postgres {
		query = `SELECT relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE relkind = 'r' AND nspname = current_schema() ORDER BY c.oid`
	}
	tables, err := Collect(q, Value[string], query)
	ours := namesIn(all)
	return slices.DeleteFunc(tables, func(name string) bool { return !slices.Contains(ours, name) }), err
}
