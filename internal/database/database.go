// Package database opens SQLite or PostgreSQL, migrates it, and runs the same
// plain SQL on either.
//
// Queries number their parameters $1, $2 and so on, which both engines accept.
// Columns are 64-bit integers, text or bytes, and times are Unix milliseconds.
package database

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"strings"
	"sync/atomic"
)

// ErrNoRows is what Scan returns for a query that matched nothing.
var ErrNoRows = sql.ErrNoRows

// Dialect names a database engine.
type Dialect string

// The supported engines.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
)

// DialectOf tells whether source is a PostgreSQL URL or the path of a SQLite file.
func DialectOf(source string) Dialect {
	scheme, _, _ := strings.Cut(strings.ToLower(source), "://")
	if strings.Contains(source, "://") && (scheme == "postgres" || scheme == "postgresql") {
		return Postgres
	}
	return SQLite
}

var otherNotation = regexp.MustCompile(`(?i)://|^(postgres|postgresql|sqlite|file):|(^|\s)(host|dbname|user|password)=`)

// CheckSource refuses other ways of naming a database, which would pass for file
// names, and a URL that would give its password away.
func CheckSource(source string) error {
	if DialectOf(source) == Postgres {
		return checkPassword(source)
	}
	if otherNotation.MatchString(source) {
		return errors.New("give a postgres:// URL, or the path of a SQLite file")
	}
	return nil
}

// DB is an open database at the newest schema. It is safe for concurrent use.
type DB struct {
	Dialect Dialect
	// Grant, if set before the first write, runs in each transaction that spends a use of
	// an invite whose people may invite friends. It is here so that package tokens need not export it.
	Grant  func(tx *Tx, signUp, inviteID string) error
	engine engine
	// keyCheck is set by RequireKey.
	keyCheck atomic.Pointer[[]byte]
}

type engine interface {
	session
	write(ctx context.Context, fn func(*Tx) error) error
	snapshot(ctx context.Context) (*sql.Tx, error)
	erase(ctx context.Context, tables []string) error
	close() error
}

// Open connects to source, creating a SQLite file if need be, and migrates it.
// Processes that open one database together take turns.
func Open(ctx context.Context, source string) (*DB, error) {
	if err := CheckSource(source); err != nil {
		return nil, err
	}
	db := &DB{Dialect: DialectOf(source)}
	var err error
	if db.Dialect == Postgres {
		db.engine, err = openPostgres(ctx, source)
	} else {
		db.engine, err = openSQLite(ctx, source)
	}
	if err != nil {
		return nil, err
	}
	return db, nil
}

// Read returns a Querier whose every query sees all that is committed by then.
func (db *DB) Read(ctx context.Context) Querier {
	return Querier{ctx: ctx, session: db.engine}
}

// Write runs fn in a transaction, which is durable once Write returns nil. An
// error from fn undoes the transaction and is returned as it is.
//
// On SQLite all writers wait for fn, so it must not do slow work or call Write.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	return db.engine.write(ctx, func(tx *Tx) error {
		if err := db.checkKey(tx.Querier); err != nil {
			return err
		}
		return fn(tx)
	})
}

// Exec runs one statement as a transaction and returns how many rows it changed.
func (db *DB) Exec(ctx context.Context, query string, args ...any) (changed int64, err error) {
	err = db.Write(ctx, func(tx *Tx) error {
		changed, err = tx.Exec(query, args...)
		return err
	})
	return changed, err
}

// Snapshot runs fn on one unchanging view of the database, without blocking writers.
func (db *DB) Snapshot(ctx context.Context, fn func(Querier) error) error {
	tx, err := db.engine.snapshot(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	return fn(Querier{ctx: ctx, session: plainSession{on: tx}})
}

// Ping reports whether the database answers, and still has the required key.
func (db *DB) Ping(ctx context.Context) error {
	if db.keyCheck.Load() != nil {
		return db.checkKey(db.Read(ctx))
	}
	_, err := db.Read(ctx).KeyCheck()
	return err
}

// Close waits for writes under way and closes every connection.
func (db *DB) Close() error { return db.engine.close() }
