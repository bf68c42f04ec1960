package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

const (
	postgresConnections = 16
	// Writers may queue behind one lock, and must leave connections for readers.
	postgresWriters  = 12
	connectTimeout   = 5 * time.Second
	statementTimeout = 20 * time.Second
)

type postgres struct {
	plainSession
	pool    *sql.DB
	writers chan struct{}
}

func openPostgres(ctx context.Context, url string) (*postgres, error) {
	pool, err := connectPostgres(ctx, url, func(pool *sql.DB) error { return migrate(ctx, pool, Postgres) })
	if err != nil {
		return nil, err
	}
	return &postgres{plainSession{pool, statementTimeout}, pool, make(chan struct{}, postgresWriters)}, nil
}

// connectPostgres returns a pool on which first has succeeded.
func connectPostgres(ctx context.Context, url string, first func(*sql.DB) error) (_ *sql.DB, err error) {
	config, err := parsePostgres(url)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("open PostgreSQL database %q on %s: %w", config.Database, config.Host, err)
		}
	}()
	pooled, err := behindPooler(ctx, config)
	if err != nil {
		return nil, err
	}
	if pooled && config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		// Each transaction may get another session, which lacks the statements prepared in the last.
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := first(pool); err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return pool, nil
}

// behindPooler recognises PgBouncer and its like, which greet a client with a
// process id of their own making.
func behindPooler(ctx context.Context, config *pgx.ConnConfig) (bool, error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	var process int64
	err = conn.QueryRow(ctx, `SELECT pg_backend_pid()`, pgx.QueryExecModeExec).Scan(&process)
	return process != int64(conn.PgConn().PID()), errors.Join(err, conn.Close(ctx))
}

func (p *postgres) write(ctx context.Context, fn func(*Tx) error) error {
	// The statements have their own timeouts. This one runs only before and after them.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stalled := time.AfterFunc(p.timeout, cancel)
	defer stalled.Stop()
	select {
	case p.writers <- struct{}{}:
		defer func() { <-p.writers }()
	case <-ctx.Done():
		return fmt.Errorf("wait for a turn to write: %w", ctx.Err())
	}

	// Tx.Lock relies on each statement seeing what committed before it began.
	tx, err := p.pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	stalled.Stop()
	err = fn(&Tx{Querier{ctx, plainSession{tx, p.timeout}}, Postgres})
	if stalled.Reset(p.timeout); err != nil {
		return err
	}
	return tx.Commit()
}

func (p *postgres) snapshot(ctx context.Context) (*sql.Tx, error) {
	return p.pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
}

func (p *postgres) erase(ctx context.Context, tables []string) error {
	_, err := p.pool.ExecContext(ctx, `VACUUM (FULL, ANALYZE) `+strings.Join(tables, ", "))
	return err
}

func (p *postgres) close() error { return p.pool.Close() }
