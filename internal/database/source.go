package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
)

// OpenSource opens the source of a copy, and refuses what is not usher's database
// before migrating it. Given a scratch folder, it reads a SQLite file that has no
// log, such as a backup, from a duplicate there: the file may be read-only, and
// stays as it is.
func OpenSource(ctx context.Context, source, scratch string) (*DB, error) {
	if err := CheckSource(source); err != nil {
		return nil, err
	}
	name := source
	var pool *sql.DB
	var err error
	if DialectOf(source) == Postgres {
		name = "the PostgreSQL database"
		pool, err = connectPostgres(ctx, source, func(*sql.DB) error { return nil })
	} else {
		if _, err := os.Stat(source); err != nil {
			return nil, fmt.Errorf("there is no database at %s", source)
		}
		if _, err := os.Stat(source + "-wal"); errors.Is(err, fs.ErrNotExist) && scratch != "" {
			source = filepath.Join(scratch, "source.db")
			if err := duplicate(name, source); err != nil {
				return nil, err
			}
		}
		pool, err = sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(source)}).EscapedPath()+"?_pragma=busy_timeout(20000)&_pragma=query_only(1)")
	}
	if err != nil {
		return nil, err
	}
	err = pool.QueryRowContext(ctx, `SELECT 1 FROM meta WHERE name = 'key_check'`).Scan(new(int))
	if err := errors.Join(err, pool.Close()); err != nil {
		return nil, fmt.Errorf("found no data of usher's in %s: %w", name, err)
	}
	return Open(ctx, source)
}

func duplicate(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	return CopyFile(in, to)
}

// CopyFile writes a database file's content to a new file, which only its owner can read.
func CopyFile(in io.Reader, to string) error {
	out, err := os.OpenFile(to, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}
