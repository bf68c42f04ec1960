package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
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

func parsePostgres(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// pgx quotes the URL, and cannot always find the password in a broken one.
		return nil, errors.New("the PostgreSQL URL is malformed: write postgres://user:password@host:5432/name, with special characters percent-encoded")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	return config, nil
}

func openPostgres(ctx context.Context, url string) (*postgres, error) {
	config, err := parsePostgres(url)
	if err != nil {
		return nil, err
	}
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := migratePostgres(ctx, pool); err != nil {
		_ = pool.Close()
		return nil, fmt.Errorf("open PostgreSQL database %q on %s: %w", config.Database, config.Host, err)
	}
	return &postgres{plainSession{pool, statementTimeout}, pool, make(chan struct{}, postgresWriters)}, nil
}

func migratePostgres(ctx context.Context, pool *sql.DB) error {
	turn, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = turn.Rollback() }()
	if _, err := turn.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('migrations', 0))`); err != nil {
		return err
	}
	return migrate(ctx, pool, Postgres)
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

func (p *postgres) close() error { return p.pool.Close() }
