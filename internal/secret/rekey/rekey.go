// Package rekey moves a database from one secret key to another.
//
// Sealed values are opened and sealed again. A keyed hash cannot be made again,
// since usher does not keep what was hashed: it is hashed once more under the new
// key, and the new keyring inherits the old hash key to repeat both steps.
package rekey

import (
	"context"
	"encoding/hex"
	"fmt"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// Run rewrites db from the current keyring to a new one, in one transaction, and
// calls beforeCommit last. Writes through db then need the new key.
func Run(ctx context.Context, db *database.DB, from, to *seal.Keyring, beforeCommit func(*database.Tx) error) error {
	var purposes []string
	for _, c := range columns() {
		if c.hashed {
			purposes = append(purposes, c.purpose)
		}
	}
	to.Inherit(from, purposes)
	check := to.Check()
	err := db.ReplaceKey(ctx, check, func(tx *database.Tx) error {
		for _, c := range columns() {
			if err := c.rewrite(tx, from.Key(c.purpose), to.Key(c.purpose)); err != nil {
				return fmt.Errorf("in the table %s: %w", c.table, err)
			}
		}
		return beforeCommit(tx)
	})
	if err == nil {
		db.RequireKey(check)
	}
	return err
}

type column struct {
	// name is empty for a whole table.
	table, name, purpose string
	hashed               bool
	rewrite              func(tx *database.Tx, from, to *seal.Key) error
}

// sealed is a column of Key.Seal's results. label is the SQL for Seal's label.
func sealed(table, name, purpose, label string) column {
	return column{table, name, purpose, false, func(tx *database.Tx, from, to *seal.Key) error {
		return database.Rewrite(tx, table, name, label, func(value []byte, label string) ([]byte, error) {
			plain, err := from.Open(value, label)
			if err != nil {
				return nil, fmt.Errorf("%s is damaged: %w", label, err)
			}
			return to.Seal(plain, label), nil
		})
	}}
}

// hashed is a column of Key.Hash's results.
func hashed(table, name, purpose string) column {
	return column{table, name, purpose, true, func(tx *database.Tx, _, to *seal.Key) error {
		return database.Rewrite(tx, table, name, "''", func(hash []byte, _ string) ([]byte, error) { return to.Rehash(hash), nil })
	}}
}

// hashedAsHex is a text column of Key.Hash's results.
func hashedAsHex(table, name, purpose string) column {
	return column{table, name, purpose, true, func(tx *database.Tx, _, to *seal.Key) error {
		return database.Rewrite(tx, table, name, "''", func(text, _ string) (string, error) {
			hash, err := hex.DecodeString(text)
			return hex.EncodeToString(to.Rehash(hash)), err
		})
	}}
}

// emptied is a table of short-lived records, which end with the key.
func emptied(table, purpose string) column {
	return column{table, "", purpose, false, func(tx *database.Tx, _, _ *seal.Key) error {
		_, err := tx.Exec(`DELETE FROM ` + table)
		return err
	}}
}
