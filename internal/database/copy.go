package database

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Why a copy was refused.
var (
	ErrNotEmpty      = errors.New("the destination already holds data")
	ErrSourceChanged = errors.New("the source changed during the copy")
)

// Copy writes one snapshot of from into the empty database to, reads it back and
// compares it, all in one transaction. With final it also fails if from has
// changed since the snapshot, since those changes would be left behind.
func Copy(ctx context.Context, from, to *DB, final bool) (copied []Table, err error) {
	err = to.Write(ctx, func(tx *Tx) error {
		tx.session = withoutTimeout(tx.session)
		names, err := ownTables(tx.Querier, tx.dialect)
		if err == nil {
			err = requireEmpty(tx, names)
		}
		if err != nil {
			return err
		}
		err = from.Snapshot(ctx, func(source Querier) error {
			for _, name := range names {
				table, err := copyTable(source, tx, name)
				if err != nil {
					return fmt.Errorf("copy %s: %w", name, err)
				}
				copied = append(copied, table)
			}
			return nil
		})
		if err != nil {
			return err
		}
		if err := verify(tx.Querier, copied, errors.New("the copy differs from its source")); err != nil || !final {
			return err
		}
		return from.Snapshot(ctx, func(source Querier) error { return verify(source, copied, ErrSourceChanged) })
	})
	return copied, err
}

func withoutTimeout(s session) session {
	if plain, ok := s.(plainSession); ok {
		return plainSession{on: plain.on}
	}
	return s
}

// requireEmpty drops the key check, which a database that was only opened has too.
func requireEmpty(tx *Tx, names []string) error {
	if _, err := tx.Exec(`DELETE FROM meta`); err != nil {
		return err
	}
	for _, name := range names {
		if err := tx.Row(`SELECT 1 FROM ` + quote(name) + ` LIMIT 1`).Scan(new(int)); err == nil {
			return fmt.Errorf("%w (in the table %s)", ErrNotEmpty, name)
		} else if !errors.Is(err, ErrNoRows) {
			return err
		}
	}
	return nil
}

func copyTable(source Querier, tx *Tx, name string) (Table, error) {
	// Many rows to a statement save PostgreSQL round trips, and only slow SQLite.
	rowsPerInsert := 1
	if tx.dialect == Postgres {
		rowsPerInsert = 200
	}
	var columns []string
	var waiting []any
	inserts := map[int]string{}
	flush := func() error {
		if len(waiting) == 0 {
			return nil
		}
		if inserts[len(waiting)] == "" {
			inserts[len(waiting)] = insertStatement(name, columns, len(waiting))
		}
		_, err := tx.Exec(inserts[len(waiting)], waiting...)
		waiting = waiting[:0]
		return err
	}
	table, err := readTable(source, name, func(names []string, values []any) error {
		if columns, waiting = names, append(waiting, values...); len(waiting) < rowsPerInsert*len(columns) {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil || tx.dialect != Postgres {
		return table, err
	}
	return table, continueIdentities(tx, name)
}

func insertStatement(table string, columns []string, values int) string {
	quoted := make([]string, len(columns))
	for n, column := range columns {
		quoted[n] = quote(column)
	}
	var rows strings.Builder
	for n := range values {
		switch {
		case n == 0:
		case n%len(columns) == 0:
			rows.WriteString("), (")
		default:
			rows.WriteString(", ")
		}
		fmt.Fprintf(&rows, "$%d", n+1)
	}
	return `INSERT INTO ` + quote(table) + ` (` + strings.Join(quoted, ", ") + `) VALUES (` + rows.String() + `)`
}

// continueIdentities makes PostgreSQL number new rows after the copied ones.
func continueIdentities(tx *Tx, table string) error {
	var column string
	err := tx.Row(`SELECT attname FROM pg_attribute WHERE attrelid = CAST($1::text AS regclass) AND attidentity <> ''`, quote(table)).Scan(&column)
	if errors.Is(err, ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	_, err = tx.Exec(`SELECT setval(pg_get_serial_sequence($1, $2), coalesce(max(`+quote(column)+`), 0) + 1, false) FROM `+quote(table), quote(table), column)
	return err
}
