// Package queue keeps the URIs that wait to be fetched, and gives each host its
// turns: one at a time on all nodes together, and none while it is resting.
package queue

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
)

// Priority orders the URIs of one host.
type Priority int

// The priorities, first to last. They are stored.
const (
	// Stored is for what is in the index, since the fetch may withdraw it.
	Stored Priority = iota
	Event
	Backfill
)

const (
	// perWrite keeps a transaction short, since sign-ups share the database.
	perWrite = 50
	// maxWriters leaves most of PostgreSQL's connections to sign-ups too.
	maxWriters = 4
)

// Entry is a URI to fetch. One that is queued already is not queued again.
type Entry struct {
	ID        int64
	URI, Host string
	Priority  Priority
	// Twice fetches it once more a few minutes later, since the first answer may come from a cache.
	Twice bool
	// Changed means that a fetch which is under way, or put off, will not do.
	Changed bool
}

// Queue is safe for concurrent use.
type Queue struct {
	db      *database.DB
	now     func() time.Time
	writers chan struct{}

	mu        sync.Mutex
	length    int
	countedAt time.Time
}

// New returns the queue in db.
func New(db *database.DB, now func() time.Time) *Queue {
	return &Queue{db: db, now: now, writers: make(chan struct{}, maxWriters)}
}

func (q *Queue) write(ctx context.Context, change func(*database.Tx) error) error {
	select {
	case q.writers <- struct{}{}:
		defer func() { <-q.writers }()
		return q.db.Write(ctx, change)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Len returns the number of URIs. It learns of other nodes' changes every few seconds.
func (q *Queue) Len(ctx context.Context) (int, error) {
	return q.reserve(ctx, func(int) int { return 0 })
}

// reserve adds to the length what take returns for it.
func (q *Queue) reserve(ctx context.Context, take func(length int) int) (int, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if now := q.now(); now.Sub(q.countedAt).Abs() > 5*time.Second {
		if err := q.db.Read(ctx).Row(`SELECT count(*) FROM discovery_queue`).Scan(&q.length); err != nil {
			return 0, err
		}
		q.countedAt = now
	}
	q.length += take(q.length)
	return q.length, nil
}

func (q *Queue) shrink(by int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.length = max(0, q.length-by)
}

// Has reports whether a URI is waiting or being fetched.
func (q *Queue) Has(ctx context.Context, id int64) (bool, error) {
	return q.db.Read(ctx).Exists(`SELECT 1 FROM discovery_queue WHERE id = $1`, id)
}

// Add stores entries durably, and returns how many it left out because the queue
// has limit URIs. Those of priority [Stored] always get in: the index bounds them.
func (q *Queue) Add(ctx context.Context, entries []Entry, limit int) (dropped int, err error) {
	for some := range slices.Chunk(entries, perWrite) {
		var admitted []Entry
		_, err := q.reserve(ctx, func(length int) int {
			for _, e := range some {
				if e.Priority == Stored || length+len(admitted) < limit {
					admitted = append(admitted, e)
				}
			}
			return len(admitted)
		})
		if err == nil && len(admitted) > 0 {
			err = q.insert(ctx, admitted)
		}
		if err != nil {
			return dropped, err
		}
		dropped += len(some) - len(admitted)
	}
	return dropped, nil
}

// insert locks rows in the order that every transaction here does: URIs by id, then hosts by name.
func (q *Queue) insert(ctx context.Context, entries []Entry) error {
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.ID, b.ID) })
	now, hosts, added := q.now().UnixMilli(), map[string]bool{}, 0
	defer func() { q.shrink(len(entries) - added) }()
	return q.write(ctx, func(tx *database.Tx) error {
		for _, e := range entries {
			twice := map[bool]int{true: 1}[e.Twice]
			changed, err := tx.Exec(`INSERT INTO discovery_queue (id, uri, host, priority, due_at, attempts, twice, version)
				VALUES ($1, $2, $3, $4, $5, 0, $6, 0) ON CONFLICT DO NOTHING`, e.ID, e.URI, e.Host, int(e.Priority), now, twice)
			if added += int(changed); err == nil && changed == 0 && e.Changed {
				changed, err = tx.Exec(`INSERT INTO discovery_queue AS old (id, uri, host, priority, due_at, attempts, twice, version)
					VALUES ($1, $2, $3, $4, $5, 0, $6, 0) ON CONFLICT (id) DO UPDATE SET twice = $6, version = old.version + 1,
						priority = CASE WHEN old.priority < $4 THEN old.priority ELSE $4 END,
						due_at = CASE WHEN old.due_at < $5 THEN old.due_at ELSE $5 END`, e.ID, e.URI, e.Host, int(e.Priority), now, twice)
			}
			if err != nil {
				return err
			}
			if changed > 0 {
				hosts[e.Host] = true
			}
		}
		for _, host := range slices.Sorted(maps.Keys(hosts)) {
			_, err := tx.Exec(`INSERT INTO discovery_hosts AS old (host, due_at, ready_at, failures) VALUES ($1, $2, $2, 0)
				ON CONFLICT (host) DO UPDATE SET due_at = $2 WHERE old.due_at IS NULL OR old.due_at > $2`, host, now)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Busiest returns the hosts with the most URIs waiting. The result is never nil.
func (q *Queue) Busiest(ctx context.Context) ([]admin.QueuedHost, error) {
	hosts, err := database.Collect(q.db.Read(ctx), func(row database.Row) (h admin.QueuedHost, err error) {
		err = row.Scan(&h.Host, &h.Queued, &h.Failures)
		return h, err
	}, `SELECT host, count(*), coalesce((SELECT failures FROM discovery_hosts h WHERE h.host = q.host), 0)
		FROM discovery_queue q GROUP BY host ORDER BY count(*) DESC, host LIMIT 10`)
	return append([]admin.QueuedHost{}, hosts...), err
}
