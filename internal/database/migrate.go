package database

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/input/fold"
)

const (
	// versionTable lists the migrations that have run.
	versionTable = "usher_migrations"
	// Format 1 is migrations 1 to 5. It listed them in goose's default table,
	// which may also be another application's.
	lastOfFormat1 = 5
	gooseTable    = "goose_db_version"
	// SQL alone cannot finish these migrations.
	addsIssuerKey = 7
	addsSearchKey = 13
)

// migrate brings pool to the newest schema, wholly or not at all. It uses a single
// transaction, which is all that a connection pooler keeps together.
func migrate(ctx context.Context, pool *sql.DB, dialect Dialect) error {
	all, err := readMigrations(dialect)
	if err != nil {
		return err
	}
	// A database that is up to date opens without waiting for any writer.
	if found, err := inspect(Querier{ctx, plainSession{on: pool}}, dialect, all); err != nil || len(found.pending) == 0 {
		return err
	}
	begun, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{Querier{ctx, plainSession{on: begun}}, dialect}
	if dialect == Postgres {
		// Whoever waited for the lock must see what its holder did.
		if _, err := tx.Exec(`SET TRANSACTION ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))`); err != nil {
			return err
		}
	}
	if err := upgrade(tx, all); err != nil {
		return err
	}
	return begun.Commit()
}

func upgrade(tx *Tx, all []migration) error {
	found, err := inspect(tx.Querier, tx.dialect, all)
	if err != nil {
		return err
	}
	if taken := found.clashes(); len(taken) > 0 {
		return fmt.Errorf("it holds other data under names that usher needs (%s), so nothing was changed: give usher a database of its own", strings.Join(taken, ", "))
	}
	unlisted := found.pending
	if !slices.Contains(found.names, versionTable) {
		if _, err := tx.Exec(`CREATE TABLE ` + versionTable + ` (version BIGINT PRIMARY KEY)`); err != nil {
			return err
		}
		unlisted = all
		if len(found.done) > 0 && slices.Contains(found.names, gooseTable) {
			// The first release reads this row and asks to be upgraded. A table with
			// a later version is another application's too, and is left alone.
			_, err := tx.Exec(fmt.Sprintf(`INSERT INTO %[1]s (version_id, is_applied) SELECT %[2]d, true WHERE (SELECT max(version_id) FROM %[1]s) <= %[3]d`,
				gooseTable, all[len(all)-1].version, lastOfFormat1))
			if err != nil {
				return err
			}
		}
	}
	for _, m := range found.pending {
		_, err := tx.Exec(m.sql)
		if err == nil && m.version == addsIssuerKey {
			err = foldIssuers(tx)
		}
		if err == nil && m.version == addsSearchKey {
			err = foldNotes(tx)
		}
		if err != nil {
			return fmt.Errorf("migration %d failed, so nothing was changed: %w", m.version, err)
		}
	}
	for _, m := range unlisted {
		if _, err := tx.Exec(`INSERT INTO `+versionTable+` (version) VALUES ($1)`, m.version); err != nil {
			return err
		}
	}
	return nil
}

func foldIssuers(tx *Tx) error {
	issuers, err := Collect(tx.Querier, Value[string], `SELECT DISTINCT issuer FROM invites WHERE issuer <> ''`)
	if err != nil {
		return err
	}
	for _, issuer := range issuers {
		if _, err := tx.Exec(`UPDATE invites SET issuer_key = $1 WHERE issuer = $2`, fold.Key(issuer), issuer); err != nil {
			return err
		}
	}
	return nil
}

// foldNotes lets a search without accents find the notes that have some.
func foldNotes(tx *Tx) error {
	keys := map[int64]string{}
	err := tx.Each(func(row Row) error {
		var seq int64
		var note string
		err := row.Scan(&seq, &note)
		if loose := fold.Loose(note); loose != fold.Key(note) {
			keys[seq] = loose
		}
		return err
	}, `SELECT seq, note FROM invites WHERE note <> ''`)
	for seq, key := range keys {
		if err == nil {
			_, err = tx.Exec(`UPDATE invites SET search_key = $1 WHERE seq = $2`, key, seq)
		}
	}
	return err
}
