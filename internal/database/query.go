package database

import (
	"context"
	"database/sql"
	"errors"
	"time"
)

// A session runs statements on a pool, a connection or a transaction.
type session interface {
	query(ctx context.Context, query string, args []any, read func(*sql.Rows) error) error
	exec(ctx context.Context, query string, args []any) (sql.Result, error)
}

// Row is one row of a result.
type Row interface {
	Scan(dest ...any) error
}

// Querier reads, inside or outside a transaction.
type Querier struct {
	ctx     context.Context
	session session
}

// Each calls fn for every row. fn must not query the same transaction.
func (q Querier) Each(fn func(Row) error, query string, args ...any) error {
	return q.session.query(q.ctx, query, args, func(rows *sql.Rows) error {
		for rows.Next() {
			if err := fn(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}

// Row returns the first row of a query, which runs when the row is scanned.
func (q Querier) Row(query string, args ...any) Row {
	return firstRow{q, query, args}
}

// Exists reports whether a query that begins with SELECT 1 has a row.
func (q Querier) Exists(query string, args ...any) (bool, error) {
	err := q.Row(query+` LIMIT 1`, args...).Scan(new(int))
	if errors.Is(err, ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

type firstRow struct {
	Querier
	query string
	args  []any
}

func (r firstRow) Scan(dest ...any) error {
	return r.session.query(r.ctx, r.query, r.args, func(rows *sql.Rows) error {
		if rows.Next() {
			return rows.Scan(dest...)
		}
		if err := rows.Err(); err != nil {
			return err
		}
		return ErrNoRows
	})
}

// Collect returns every row of a query, each converted by scan.
func Collect[T any](q Querier, scan func(Row) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := q.Each(func(row Row) error {
		item, err := scan(row)
		all = append(all, item)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Value scans a row of one column, for [Collect].
func Value[T any](row Row) (value T, err error) {
	err = row.Scan(&value)
	return value, err
}

// Tx is a transaction. On PostgreSQL others run beside it, so code that reads
// and then writes must Lock first.
type Tx struct {
	Querier
	dialect Dialect
}

// Exec runs a statement and returns how many rows it changed.
func (tx *Tx) Exec(query string, args ...any) (int64, error) {
	result, err := tx.session.exec(tx.ctx, query, args)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// Lock waits until no other transaction, in any process, has locked name, and
// keeps it until this one ends.
func (tx *Tx) Lock(name string) error {
	if tx.dialect == SQLite {
		return nil // it has one writer at a time
	}
	// The timeout takes the lock from a node that has frozen or lost its network.
	_, err := tx.Exec(`SELECT set_config('idle_in_transaction_session_timeout', '10s', true),
		pg_advisory_xact_lock(hashtextextended($1, 0))`, name)
	return err
}

func readAndClose(rows *sql.Rows, read func(*sql.Rows) error) error {
	err := read(rows)
	if closeErr := rows.Close(); closeErr != nil && !errors.Is(err, closeErr) {
		return errors.Join(err, closeErr)
	}
	return err
}

// plainSession hands statements to database/sql, each within an optional timeout.
type plainSession struct {
	on interface {
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
		ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	}
	timeout time.Duration
}

func (s plainSession) bound(ctx context.Context) (context.Context, context.CancelFunc) {
	if s.timeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, s.timeout)
}

func (s plainSession) query(ctx context.Context, query string, args []any, read func(*sql.Rows) error) error {
	ctx, cancel := s.bound(ctx)
	defer cancel()
	rows, err := s.on.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	return readAndClose(rows, read)
}

func (s plainSession) exec(ctx context.Context, query string, args []any) (sql.Result, error) {
	ctx, cancel := s.bound(ctx)
	defer cancel()
	return s.on.ExecContext(ctx, query, args...)
}
