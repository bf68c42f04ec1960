package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// maxGroup bounds how many transactions share a commit, and so how long the first waits.
const maxGroup = 128

// lockTimeout is how long a write waits for its turn, counted from when it asks.
const lockTimeout = 20 * time.Second

var (
	errClosed = errors.New("the database is closed")
	errLocked = fmt.Errorf("the database is locked: another writer has kept it for %s", lockTimeout)
)

// writer runs SQLite transactions one after another. Those that arrive together
// share one commit, each under its own savepoint, so they share one disk flush.
// Nobody hears a result before that commit is durable.
type writer struct {
	pool    *sql.DB
	conn    *sql.Conn
	session *preparedSession
	jobs    chan *job
	stop    func()
	closing chan struct{}
	closed  chan struct{}
}

type job struct {
	ctx    context.Context
	fn     func(*Tx) error
	giveUp time.Time
	err    error
	done   chan struct{}
}

func startWriter(ctx context.Context, pool *sql.DB) (*writer, error) {
	conn, err := pool.Conn(ctx)
	if err != nil {
		return nil, err
	}
	// SQLite would wait afresh for each write in the queue. begin waits instead.
	if _, err := conn.ExecContext(ctx, `PRAGMA busy_timeout = 0`); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	w := &writer{
		pool: pool, conn: conn, session: &preparedSession{on: conn},
		jobs: make(chan *job), closing: make(chan struct{}), closed: make(chan struct{}),
	}
	w.stop = sync.OnceFunc(func() { close(w.closing) })
	go w.run(context.WithoutCancel(ctx))
	return w, nil
}

func (w *writer) submit(ctx context.Context, fn func(*Tx) error) error {
	j := &job{ctx: ctx, fn: fn, giveUp: time.Now().Add(lockTimeout), done: make(chan struct{})}
	select {
	case w.jobs <- j:
		<-j.done
		return j.err
	case <-time.After(lockTimeout):
		return errLocked
	case <-ctx.Done():
		return ctx.Err()
	case <-w.closing:
		return errClosed
	}
}

func (w *writer) run(ctx context.Context) {
	defer close(w.closed)
	for {
		select {
		case first := <-w.jobs:
			group, err := w.commitGroup(ctx, first)
			if err != nil {
				// SQLite may have rolled back already, as it does on a full disk.
				_ = w.do(ctx, "ROLLBACK")
			}
			for _, j := range group {
				if err != nil {
					// Even a refusal may rest on what a neighbour wrote and lost.
					j.err = err
				}
				close(j.done)
			}
		case <-w.closing:
			w.session.forget()
			return
		}
	}
}

func (w *writer) commitGroup(ctx context.Context, first *job) ([]*job, error) {
	group := []*job{first}
	if err := w.begin(ctx, first); err != nil {
		return group, err
	}
	// The first job needs no savepoint, which spares a large one its journal.
	if first.err = w.call(first); first.err != nil {
		return group, first.err
	}
	for len(group) < maxGroup {
		next := w.waiting()
		if next == nil {
			break
		}
		group = append(group, next)
		if err := w.underSavepoint(ctx, next); err != nil {
			return group, err
		}
	}
	return group, w.do(ctx, "COMMIT")
}

// begin takes the write lock from other processes, for as long as j will wait.
func (w *writer) begin(ctx context.Context, j *job) error {
	for pause := time.Millisecond; ; pause = min(2*pause, 20*time.Millisecond) {
		err := w.do(ctx, "BEGIN IMMEDIATE")
		if refusal, ok := errors.AsType[*driver.Error](err); !ok || refusal.Code()&0xff != codes.SQLITE_BUSY {
			return err
		}
		if !time.Now().Before(j.giveUp) {
			return errLocked
		}
		select {
		case <-time.After(pause):
		case <-j.ctx.Done():
			return j.ctx.Err()
		}
	}
}

// waiting returns a job that is waiting, or that a request ready to run is about to submit.
func (w *writer) waiting() *job {
	select {
	case j := <-w.jobs:
		return j
	default:
		runtime.Gosched()
	}
	select {
	case j := <-w.jobs:
		return j
	default:
		return nil
	}
}

// underSavepoint runs j, and fails only if the whole group is lost.
func (w *writer) underSavepoint(ctx context.Context, j *job) error {
	if err := w.do(ctx, "SAVEPOINT job"); err != nil {
		return err
	}
	if j.err = w.call(j); j.err != nil {
		if err := w.do(ctx, "ROLLBACK TO job"); err != nil {
			return fmt.Errorf("a write failed (%s): %w", j.err.Error(), err)
		}
	}
	return w.do(ctx, "RELEASE job")
}

func (w *writer) call(j *job) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic in a transaction: %v\n%s", cause, debug.Stack())
		}
	}()
	return j.fn(&Tx{Querier{j.ctx, w.session}, SQLite})
}

func (w *writer) do(ctx context.Context, statement string) error {
	_, err := w.session.exec(ctx, statement, nil)
	return err
}

func (w *writer) close() error {
	w.stop()
	<-w.closed
	if err := w.conn.Close(); err != nil && !errors.Is(err, sql.ErrConnDone) {
		return errors.Join(err, w.pool.Close())
	}
	return w.pool.Close()
}
