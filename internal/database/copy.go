package database

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Why a copy was refused.
var (
	ErrNotEmpty      = errors.New("the destination already holds data")
	ErrSourceChanged = errors.New("the source changed during the copy")
)

// Table is the content of a table, in short.
type Table struct {
	Name string `json:"name"`
	Rows int    `json:"rows"`
	// sum adds up a hash of each row, so the order of rows does not matter.
	sum [2]uint64
}

// Copy writes one snapshot of from into the empty database to, reads it back and
// compares it, all in one transaction. With final it also fails if from has
// changed since the snapshot, since those changes would be left behind.
func Copy(ctx context.Context, from, to *DB, final bool) (copied []Table, err error) {
	err = to.Write(ctx, func(tx *Tx) error {
		tx.session = withoutTimeout(tx.session)
		names, err := emptyTables(tx)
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

// emptyTables returns the tables in the order they were made, which foreign keys
// follow. A database that was only opened has a key check, and that is replaced.
func emptyTables(tx *Tx) ([]string, error) {
	query := `SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY rowid`
	if tx.dialect == Postgres {
		query = `SELECT relname FROM pg_class WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace ORDER BY oid`
	}
	names, err := Collect(tx.Querier, func(row Row) (name string, err error) {
		err = row.Scan(&name)
		return name, err
	}, query)
	if err != nil {
		return nil, err
	}
	if _, err := tx.Exec(`DELETE FROM meta`); err != nil {
		return nil, err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "goose_db_version" })
	for _, name := range names {
		if err := tx.Row(`SELECT 1 FROM ` + quote(name) + ` LIMIT 1`).Scan(new(int)); err == nil {
			return nil, fmt.Errorf("%w (in the table %s)", ErrNotEmpty, name)
		} else if !errors.Is(err, ErrNoRows) {
			return nil, err
		}
	}
	return names, nil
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

// readTable sums up a table, and passes each row to visit unless that is nil.
func readTable(q Querier, name string, visit func(columns []string, values []any) error) (Table, error) {
	table := Table{Name: name}
	err := q.session.query(q.ctx, `SELECT * FROM `+quote(name), nil, func(rows *sql.Rows) error {
		columns, err := rows.Columns()
		if err != nil {
			return err
		}
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		for n := range values {
			targets[n] = &values[n]
		}
		for rows.Next() {
			if err := rows.Scan(targets...); err != nil {
				return err
			}
			table.add(values)
			if visit == nil {
				continue
			}
			if err := visit(columns, values); err != nil {
				return err
			}
		}
		return rows.Err()
	})
	return table, err
}

// add counts a row. It also makes an empty blob non-nil, or it would be written as NULL.
func (t *Table) add(values []any) {
	var row []byte
	for n, value := range values {
		switch v := value.(type) {
		case int64:
			row = binary.AppendVarint(append(row, 'i'), v)
		case string:
			row = append(binary.AppendVarint(append(row, 's'), int64(len(v))), v...)
		case []byte:
			row = append(binary.AppendVarint(append(row, 'b'), int64(len(v))), v...)
			if v == nil {
				values[n] = []byte{}
			}
		default:
			row = fmt.Appendf(row, "%T%v", v, v)
		}
	}
	hash := sha256.Sum256(row)
	t.Rows++
	t.sum[0] += binary.BigEndian.Uint64(hash[:])
	t.sum[1] += binary.BigEndian.Uint64(hash[8:])
}

func verify(q Querier, tables []Table, mismatch error) error {
	for _, want := range tables {
		got, err := readTable(q, want.Name, nil)
		if err != nil {
			return err
		}
		if got != want {
			return fmt.Errorf("%w (in the table %s)", mismatch, want.Name)
		}
	}
	return nil
}

func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
