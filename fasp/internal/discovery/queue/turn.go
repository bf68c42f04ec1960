package queue

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

const (
	// Lease is how long a turn may take. After a crash the host waits this long.
	Lease   = 45 * time.Second
	perTurn = 10
	// cacheTime is longer than the three minutes for which Mastodon's answers may be cached.
	cacheTime = 4 * time.Minute
	// maxAttempts gives a URI about an hour, and maxFailures a host about a day.
	maxAttempts = 7
	maxFailures = 12
)

// Backoff is a minute after the first failure, and doubles up to six hours.
func Backoff(failures int) time.Duration {
	return min(time.Minute<<min(max(failures-1, 0), 10), 6*time.Hour)
}

// Outcome says what becomes of a job.
type Outcome int

// The outcomes.
const (
	NotTried Outcome = iota
	// Done may be fetched once more, if its entry asked for that. Final is not.
	Done
	Final
	Failed
)

// Job is a URI in a turn.
type Job struct {
	URI     string
	Outcome Outcome

	id                       int64
	attempts, twice, version int
}

// Turn is the right to ask one host. Its holder fills in how it went, and calls [Queue.End].
type Turn struct {
	Host        string
	Jobs        []Job
	CavageUntil time.Time
	// ReadyAt is when the host may be asked again. Down puts that off further.
	ReadyAt time.Time
	Down    bool

	failures int
}

// Next returns the turn of the host that has waited longest, or nil if none is due.
func (q *Queue) Next(ctx context.Context) (*Turn, error) {
	now, t := q.now(), &Turn{}
	for taken := int64(0); taken == 0; { // another node may be quicker
		err := q.db.Read(ctx).Row(`SELECT host, failures, cavage_until FROM discovery_hosts WHERE due_at <= $1 AND ready_at <= $1
			ORDER BY ready_at LIMIT 1`, now.UnixMilli()).Scan(&t.Host, &t.failures, database.Time(&t.CavageUntil))
		if errors.Is(err, database.ErrNoRows) {
			return nil, nil
		}
		if err == nil {
			taken, err = q.db.Exec(ctx, `UPDATE discovery_hosts SET ready_at = $3 WHERE host = $1 AND ready_at <= $2`,
				t.Host, now.UnixMilli(), now.Add(Lease).UnixMilli())
		}
		if err != nil {
			return nil, err
		}
	}
	for priority := Stored; priority <= Backfill && len(t.Jobs) < perTurn; priority++ {
		jobs, err := database.Collect(q.db.Read(ctx), func(row database.Row) (j Job, err error) {
			err = row.Scan(&j.id, &j.URI, &j.attempts, &j.twice, &j.version)
			return j, err
		}, `SELECT id, uri, attempts, twice, version FROM discovery_queue WHERE host = $1 AND priority = $2 AND due_at <= $3
			ORDER BY due_at LIMIT $4`, t.Host, int(priority), now.UnixMilli(), perTurn-len(t.Jobs))
		if err != nil {
			return nil, err
		}
		t.Jobs = append(t.Jobs, jobs...)
	}
	return t, nil
}

// End records a turn. A host that has been down too long loses all its URIs.
func (q *Queue) End(ctx context.Context, t *Turn) error {
	failures := 0
	if t.Down {
		failures = t.failures + 1
		t.ReadyAt = q.now().Add(Backoff(failures))
	}
	slices.SortFunc(t.Jobs, func(a, b Job) int { return cmp.Compare(a.id, b.id) })
	var removed int64
	err := q.write(ctx, func(tx *database.Tx) error {
		for _, job := range t.Jobs {
			n, err := q.settle(tx, job)
			if removed += n; err != nil {
				return err
			}
		}
		// This waits for whoever is adding a URI, so the next statement sees that too.
		_, err := tx.Exec(`UPDATE discovery_hosts SET ready_at = $2, failures = $3, cavage_until = $4 WHERE host = $1`,
			t.Host, t.ReadyAt.UnixMilli(), failures, database.Millis(t.CavageUntil))
		if err != nil {
			return err
		}
		const first = `SELECT min(due_at) AS due_at FROM discovery_queue WHERE host = $1 AND priority = `
		_, err = tx.Exec(`UPDATE discovery_hosts SET due_at = (SELECT min(due_at) FROM (`+
			first+`0 UNION ALL `+first+`1 UNION ALL `+first+`2) firsts) WHERE host = $1`, t.Host)
		return err
	})
	if err != nil {
		return err
	}
	if q.shrink(int(removed)); failures >= maxFailures {
		return q.drop(ctx, `host = $1`, t.Host)
	}
	return nil
}

// settle leaves a job alone if a change was announced while it was being fetched.
func (q *Queue) settle(tx *database.Tx, job Job) (removed int64, err error) {
	const unchanged = ` WHERE id = $1 AND version = $2`
	switch {
	case job.Outcome == NotTried:
	case job.Outcome == Failed && job.attempts+1 < maxAttempts:
		_, err = tx.Exec(`UPDATE discovery_queue SET attempts = attempts + 1, due_at = $3`+unchanged,
			job.id, job.version, q.now().Add(Backoff(job.attempts+1)).UnixMilli())
	case job.Outcome == Done && job.twice == 1:
		_, err = tx.Exec(`UPDATE discovery_queue SET twice = 0, due_at = $3`+unchanged, job.id, job.version, q.now().Add(cacheTime).UnixMilli())
	default:
		return tx.Exec(`DELETE FROM discovery_queue`+unchanged, job.id, job.version)
	}
	return 0, err
}
