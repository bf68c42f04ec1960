package database

import (
	"context"
	"database/sql"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"github.com/usher-invites/usher/migrations"
)

// migrate brings pool to the newest schema. The caller keeps other processes out.
func migrate(ctx context.Context, pool *sql.DB, dialect Dialect) error {
	files, err := fs.Sub(migrations.FS, string(dialect))
	if err != nil {
		return err
	}
	engine := goose.DialectSQLite3
	if dialect == Postgres {
		engine = goose.DialectPostgres
	}
	provider, err := goose.NewProvider(engine, pool, files, goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	current, newest, err := provider.GetVersions(ctx)
	if err != nil {
		return fmt.Errorf("read the schema version: %w", err)
	}
	if current > newest {
		return fmt.Errorf("its schema is version %d and this usher knows only up to %d: upgrade usher, or restore a backup made by this version", current, newest)
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrate: %w", err)
	}
	return nil
}
