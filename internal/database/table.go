package database

import (
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"fmt"
	"strings"
)

// Table is the content of a table, in short.
type Table struct {
	Name string `json:"name"`
	Rows int    `json:"rows"`
	// sum adds up a hash of each row, so the order of rows does not matter.
	sum [2]uint64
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
