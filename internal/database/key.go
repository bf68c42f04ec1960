package database

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
)

// ErrKeyReplaced means that the secret key was replaced after this process read it.
var ErrKeyReplaced = errors.New("the database's secret key was replaced: start again with the new one")

// KeyCheck returns the value that identifies the secret key, or nil if there is none yet.
func (q Querier) KeyCheck() (check []byte, err error) {
	err = q.Row(`SELECT value FROM meta WHERE name = 'key_check'`).Scan(&check)
	if errors.Is(err, ErrNoRows) {
		return nil, nil
	}
	return check, err
}

// RequireKey makes every write fail with [ErrKeyReplaced] once the stored key
// check is another. What was sealed or hashed under an old key would be lost.
func (db *DB) RequireKey(check []byte) { db.keyCheck.Store(&check) }

// checkKey also holds off ReplaceKey until q's transaction ends, since PostgreSQL
// keeps a shared lock on a table that was read.
func (db *DB) checkKey(q Querier) error {
	required := db.keyCheck.Load()
	if required == nil {
		return nil
	}
	stored, err := q.KeyCheck()
	if err == nil && !bytes.Equal(stored, *required) {
		return ErrKeyReplaced
	}
	return err
}

// ReplaceKey runs fn and stores a new key check, in a transaction that overlaps
// no other write of any process.
func (db *DB) ReplaceKey(ctx context.Context, check []byte, fn func(*Tx) error) error {
	return db.engine.write(ctx, func(tx *Tx) error {
		if tx.dialect == Postgres {
			if _, err := tx.Exec(`LOCK TABLE meta`); err != nil {
				return fmt.Errorf("wait for the other users of the database: %w", err)
			}
		}
		if err := db.checkKey(tx.Querier); err != nil {
			return err
		}
		tx.session = withoutTimeout(tx.session)
		if _, err := tx.Exec(`UPDATE meta SET value = $1 WHERE name = 'key_check'`, check); err != nil {
			return err
		}
		return fn(tx)
	})
}

// Erase rebuilds the database's files, whose free space holds what was changed or deleted.
func (db *DB) Erase(ctx context.Context) error {
	tables, err := ownTables(db.Read(ctx), db.Dialect)
	if err != nil {
		return err
	}
	return db.engine.erase(ctx, tables)
}

// Rewrite passes each value of a column to change, with the value of the SQL
// expression label, and stores the result. It skips NULL and empty values. It is
// for use within ReplaceKey, where no other transaction moves a row.
func Rewrite[T string | []byte](tx *Tx, table, column, label string, change func(value T, label string) (T, error)) error {
	place := "rowid"
	if tx.dialect == Postgres {
		place = "ctid"
	}
	var places []string
	var values []T
	err := tx.Each(func(row Row) error {
		var at, label string
		var value T
		if err := row.Scan(&at, &value, &label); err != nil {
			return err
		}
		value, err := change(value, label)
		places, values = append(places, at), append(values, value)
		return err
	}, fmt.Sprintf(`SELECT CAST(%s AS TEXT), %s, CAST(%s AS TEXT) FROM %s WHERE length(%[2]s) > 0`, place, column, label, table))
	if err != nil {
		return err
	}
	if tx.dialect == Postgres {
		return updatePostgres(tx, table, column, places, values)
	}
	update := fmt.Sprintf(`UPDATE %s SET %s = $1 WHERE rowid = CAST($2 AS INTEGER)`, table, column)
	for n, value := range values {
		if _, err := tx.Exec(update, value, places[n]); err != nil {
			return err
		}
	}
	return nil
}

func updatePostgres[T string | []byte](tx *Tx, table, column string, places []string, values []T) error {
	kind := "bytea"
	if _, text := any(values).([]string); text {
		kind = "text"
	}
	update := fmt.Sprintf(`UPDATE %s t SET %s = u.value FROM unnest($1::text[]::tid[], $2::%s[]) u (place, value) WHERE t.ctid = u.place`, table, column, kind)
	for some := range slices.Chunk(places, 50_000) {
		if _, err := tx.Exec(update, some, values[:len(some)]); err != nil {
			return err
		}
		values = values[len(some):]
	}
	return nil
}
