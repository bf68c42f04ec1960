package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/gofrs/flock"
	_ "modernc.org/sqlite" // the driver
)

const (
	// synchronous(FULL) makes each commit survive a power cut.
	writerPragmas = "_pragma=busy_timeout(20000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)" +
		"&_pragma=foreign_keys(1)&_pragma=cache_size(-16000)&_pragma=temp_store(MEMORY)" +
		"&_pragma=wal_autocheckpoint(4000)&_pragma=journal_size_limit(20000000)&_txlock=immediate"
	readerPragmas = "_pragma=busy_timeout(20000)&_pragma=query_only(1)&_pragma=mmap_size(2147418112)"
)

// sqlite reads through a pool and writes through one connection.
type sqlite struct {
	*preparedSession
	readers *sql.DB
	writer  *writer
}

func openSQLite(ctx context.Context, path string) (_ *sqlite, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("open SQLite database %s: %w", path, err)
		}
	}()
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	uri := (&url.URL{Scheme: "file", Path: filepath.ToSlash(absolute)}).String() + "?"
	writers, err := sql.Open("sqlite", uri+writerPragmas)
	if err != nil {
		return nil, err
	}
	if err := migrateSQLite(ctx, writers, absolute); err != nil {
		return nil, errors.Join(err, writers.Close())
	}
	writer, err := startWriter(ctx, writers)
	if err != nil {
		return nil, errors.Join(err, writers.Close())
	}
	readers, err := sql.Open("sqlite", uri+readerPragmas)
	if err != nil {
		return nil, errors.Join(err, writer.close())
	}
	connections := max(4, 2*runtime.GOMAXPROCS(0))
	readers.SetMaxOpenConns(connections)
	readers.SetMaxIdleConns(connections)
	return &sqlite{&preparedSession{on: readers}, readers, writer}, nil
}

func migrateSQLite(ctx context.Context, pool *sql.DB, path string) error {
	turn := flock.New(path + ".lock")
	if _, err := turn.TryLockContext(ctx, 5*time.Millisecond); err != nil {
		return err
	}
	defer func() { _ = turn.Close() }()

	// SQLite would make the file readable by everyone. O_EXCL matters: closing
	// a file that is in use would drop this process's locks on it.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return migrate(ctx, pool, SQLite)
}

func (s *sqlite) write(ctx context.Context, fn func(*Tx) error) error {
	return s.writer.submit(ctx, fn)
}

func (s *sqlite) snapshot(ctx context.Context) (*sql.Tx, error) {
	return s.readers.BeginTx(ctx, &sql.TxOptions{ReadOnly: true})
}

func (s *sqlite) erase(ctx context.Context, _ []string) error {
	if _, err := s.writer.pool.ExecContext(ctx, `VACUUM`); err != nil {
		return err
	}
	var busy bool
	err := s.writer.pool.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, new(int), new(int))
	if busy {
		return errors.New("another program keeps reading the database")
	}
	return err
}

func (s *sqlite) close() error {
	// The writer goes last, since the last connection folds the log into the file.
	return errors.Join(s.readers.Close(), s.writer.close())
}

// preparedSession parses each statement once. Values never appear in a query's
// text, so the set of statements is small.
//
// A statement that has begun is not cancelled: that would cost a goroutine per
// query, and on the writer it would undo other callers' work.
type preparedSession struct {
	on interface {
		PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
	}
	statements sync.Map
}

func (s *preparedSession) prepare(ctx context.Context, query string) (*sql.Stmt, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if known, ok := s.statements.Load(query); ok {
		return known.(*sql.Stmt), nil
	}
	statement, err := s.on.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	if known, raced := s.statements.LoadOrStore(query, statement); raced {
		return known.(*sql.Stmt), statement.Close()
	}
	return statement, nil
}

func (s *preparedSession) query(ctx context.Context, query string, args []any, read func(*sql.Rows) error) error {
	statement, err := s.prepare(ctx, query)
	if err != nil {
		return err
	}
	rows, err := statement.QueryContext(context.WithoutCancel(ctx), args...)
	if err != nil {
		return err
	}
	return readAndClose(rows, read)
}

func (s *preparedSession) exec(ctx context.Context, query string, args []any) (sql.Result, error) {
	statement, err := s.prepare(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.ExecContext(context.WithoutCancel(ctx), args...)
}

func (s *preparedSession) forget() {
	for _, statement := range s.statements.Range {
		_ = statement.(*sql.Stmt).Close()
	}
}
