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
	connectTimeout      = 5 * time.Second
	statementTimeout    = 20 * time.Second
)

type postgres struct {
	plainSession
	pool *sql.DB
}

func openPostgres(ctx context.Context, url string) (*postgres, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// pgx quotes the URL, and cannot always find the password in a broken one.
		return nil, errors.New("the PostgreSQL URL is malformed: write postgres://user:password@host:5432/name, with special characters percent-encoded")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	pool := stdlib.OpenDB(*config)
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	pool.SetConnMaxIdleTime(5 * time.Minute)
	if err := migratePostgres(ctx, pool); err != nil {
		_ = pool.Close()
		return nil, fmt.Errorf("open PostgreSQL database %q on %s: %w", config.Database, config.Host, err)
	}
	return &postgres{plainSession{pool, statementTimeout}, pool}, nil
}

func migratePostgres(ctx context.Context, pool *sql.DB) error {
	turn, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = turn.Rollback() }()
	tx := Tx{Querier{ctx, plainSession{on: turn}}, Postgres}
	if err := tx.Lock("migrations"); err != nil {
		return err
	}
	return migrate(ctx, pool, Postgres)
}

func (p *postgres) write(ctx context.Context, fn func(*Tx) error) error {
	waiting, cancel := p.bound(ctx)
	conn, err := p.pool.Conn(waiting)
	cancel()
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()

	// Tx.Lock relies on each statement seeing what committed before it began.
	tx, err := conn.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := fn(&Tx{Querier{ctx, plainSession{tx, p.timeout}}, Postgres}); err != nil {
		return err
	}
	return tx.Commit()
}

func (p *postgres) snapshot(ctx context.Context) (*sql.Tx, error) {
	return p.pool.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
}

func (p *postgres) close() error { return p.pool.Close() }
