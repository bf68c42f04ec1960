package main

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"slices"

	"github.com/usher-invites/usher/internal/database"
)

// These list the statement that drops each index, and the one that makes it again as it was.
const (
	sqliteIndexes   = `SELECT 'DROP INDEX ' || name, sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL AND tbl_name LIKE 'discovery%'`
	postgresIndexes = `SELECT 'DROP INDEX ' || indexname, indexdef FROM pg_indexes WHERE tablename LIKE 'discovery%' AND indexname NOT LIKE '%pkey'
		UNION ALL SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
			format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
		FROM pg_constraint WHERE contype = 'p' AND conrelid::regclass::text LIKE 'discovery%'`
)

// seedIndex writes straight into the tables of a new database, and builds their indexes
// afterwards. It leaves nothing for the disk to do during a measurement.
func seedIndex(ctx context.Context, source string, accounts, posts int) error {
	migrated, err := database.Open(ctx, source)
	if err != nil {
		return err
	}
	if err := migrated.Close(); err != nil {
		return err
	}
	if database.DialectOf(source) != database.SQLite {
		return loadTables(ctx, "pgx", source, postgresIndexes,
			[]string{`SET maintenance_work_mem = '1GB'`, `SET temp_buffers = '512MB'`}, seedStatements(accounts, posts, false),
			// Autovacuum would have done the first while the index grew.
			`VACUUM ANALYZE discovery_accounts, discovery_terms, discovery_posts, discovery_uses`, `CHECKPOINT`)
	}
	err = loadTables(ctx, "sqlite", source, sqliteIndexes,
		[]string{`PRAGMA journal_mode = OFF`, `PRAGMA synchronous = OFF`, `PRAGMA cache_size = -1000000`, `PRAGMA temp_store = MEMORY`},
		seedStatements(accounts, posts, true))
	if err != nil {
		return err
	}
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer file.Close()
	return file.Sync()
}

// loadTables runs all its statements on one connection, whose settings end with it.
func loadTables(ctx context.Context, driver, source, listIndexes string, settings, inserts []string, last ...string) error {
	db, err := sql.Open(driver, source)
	if err != nil {
		return err
	}
	defer db.Close()
	db.SetMaxOpenConns(1)

	rows, err := db.QueryContext(ctx, listIndexes)
	if err != nil {
		return err
	}
	defer rows.Close()
	var drops, creates []string
	for rows.Next() {
		var drop, create string
		if err := rows.Scan(&drop, &create); err != nil {
			return err
		}
		drops, creates = append(drops, drop), append(creates, create)
	}
	if err := rows.Err(); err != nil {
		return err
	}
	for _, statement := range slices.Concat(settings, drops, inserts, creates, last) {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	return nil
}
