package sqlstore

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// On returns the store in an open database. It is exported for usher's own use,
// and promises nothing to other modules.
func On(db *database.DB) *tokens.Store {
	return storage.Wrap(store{db, &lookups{db: db, read: reader.invitesByHash}, &lookups{db: db, read: reader.validityByHash}})
}

type store struct {
	db                *database.DB
	invites, validity *lookups
}

func (s store) Read(ctx context.Context) storage.Reader {
	return sharingReader{reader{s.db.Read(ctx), s.db.Dialect}, ctx, s}
}

func (s store) Write(ctx context.Context, fn func(storage.Tx) error) error {
	return s.db.Write(ctx, func(tx *database.Tx) error { return fn(s.writer(tx)) })
}

func (s store) writer(tx *database.Tx) writer {
	return writer{reader{tx.Querier, s.db.Dialect}, tx, s.db.Grant}
}

func (s store) RequireKey(check []byte) { s.db.RequireKey(check) }

func (s store) Close() error { return s.db.Close() }

type reader struct {
	q       database.Querier
	dialect database.Dialect
}

type writer struct {
	reader
	tx    *database.Tx
	grant func(tx *database.Tx, signUp, inviteID string) error
}

func (w writer) Grant(signUp, inviteID string) error {
	if w.grant == nil {
		return nil
	}
	return w.grant(w.tx, signUp, inviteID)
}

func (w writer) Lock(name string) error { return w.tx.Lock(name) }

func (w writer) Record(e event.Event) error { return journal.Record(w.tx, e) }

func (w writer) DeleteEvents(cutoff time.Time) error { return journal.Prune(w.tx, cutoff) }

func (r reader) Now() (now time.Time, err error) {
	if r.dialect == database.SQLite {
		return time.Now(), nil // its processes are on one machine
	}
	err = r.q.Row(`SELECT CAST(floor(extract(epoch FROM clock_timestamp()) * 1000) AS BIGINT)`).Scan(database.Time(&now))
	return now, err
}

func (r reader) KeyCheck() ([]byte, error) {
	check, err := r.q.KeyCheck()
	if check == nil && err == nil {
		return nil, storage.ErrMissing
	}
	return check, err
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

func (w writer) SetPasswordHash(service, nameKey, passwordHash string) (bool, error) {
	return w.changed(`UPDATE accounts SET password_hash = $3 WHERE service = $1 AND name_key = $2`, service, nameKey, passwordHash)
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
