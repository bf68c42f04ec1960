// Package sqlstore keeps a [tokens.Ledger] in SQLite or PostgreSQL.
package sqlstore

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/audit"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/journal"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Open opens source, which is a postgres:// URL or the path of a SQLite file,
// and migrates it. The file is created if need be. Any number of processes may
// have one database open. The caller closes the store.
func Open(ctx context.Context, source string) (tokens.Store, error) {
	db, err := database.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	return Over(db), nil
}

// Over returns the store in a database that usher's own server has opened.
// Other programs use [Open].
func Over(db *database.DB) tokens.Store { return store{db} }

type store struct{ db *database.DB }

func (s store) Read(ctx context.Context) storage.Reader { return reader{s.db.Read(ctx), s.db.Dialect} }

func (s store) Write(ctx context.Context, fn func(storage.Tx) error) error {
	return s.db.Write(ctx, func(tx *database.Tx) error {
		return fn(writer{reader{tx.Querier, s.db.Dialect}, tx})
	})
}

func (s store) Close() error { return s.db.Close() }

type reader struct {
	q       database.Querier
	dialect database.Dialect
}

type writer struct {
	reader
	tx *database.Tx
}

func (w writer) Lock(name string) error { return w.tx.Lock(name) }

func (w writer) Record(event audit.Event) error { return journal.Record(w.tx, event) }

func (r reader) Now() (now time.Time, err error) {
	if r.dialect == database.SQLite {
		return time.Now(), nil // its processes are on one machine
	}
	err = r.q.Row(`SELECT CAST(floor(extract(epoch FROM clock_timestamp()) * 1000) AS BIGINT)`).Scan(database.Time(&now))
	return now, err
}

func (r reader) KeyCheck() (check []byte, err error) {
	err = r.q.Row(`SELECT value FROM meta WHERE name = 'key_check'`).Scan(&check)
	return check, orMissing(err)
}

func (w writer) InsertKeyCheck(check []byte) error {
	return w.exec(`INSERT INTO meta (name, value) VALUES ('key_check', $1) ON CONFLICT DO NOTHING`, check)
}

func (r reader) PasswordHash(service, nameKey string) (hash string, err error) {
	err = r.q.Row(`SELECT password_hash FROM accounts WHERE service = $1 AND name_key = $2`, service, nameKey).Scan(&hash)
	return hash, orMissing(err)
}

func (w writer) InsertAccount(service, nameKey, passwordHash string, now time.Time) (bool, error) {
	return w.changed(`
		INSERT INTO accounts (service, name_key, password_hash, created_at)
		VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
		service, nameKey, passwordHash, now.UnixMilli())
}

func (w writer) exec(query string, args ...any) error {
	_, err := w.tx.Exec(query, args...)
	return err
}

func (w writer) changed(query string, args ...any) (bool, error) {
	rows, err := w.tx.Exec(query, args...)
	return rows > 0, err
}

func orMissing(err error) error {
	if errors.Is(err, database.ErrNoRows) {
		return storage.ErrMissing
	}
	return err
}

// page completes a query with its filter, its order by seq, and its limit.
func page(where *database.Where, oldestFirst bool, afterSeq int64, limit int) string {
	beyond, order := "seq < ", " ORDER BY seq DESC"
	if oldestFirst {
		beyond, order = "seq > ", " ORDER BY seq"
	}
	if afterSeq > 0 {
		where.And(beyond + where.Param(afterSeq))
	}
	if limit > 0 {
		order += " LIMIT " + where.Param(limit)
	}
	return where.String() + order
}
