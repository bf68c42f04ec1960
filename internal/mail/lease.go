package mail

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/random"
)

// leaseTime is how long a mail stays with a process that has stopped renewing it.
const leaseTime = 20 * time.Second

// leased is a mail that this process alone may send.
type leased struct {
	kind           Kind
	ref, id, lease string
	sealed         []byte
	attempts       int
	queuedAt       time.Time
}

// next finds the mail that is due first, unless the last minute has had its share.
func (q *Queue) next(from database.Querier) (*leased, error) {
	var m leased
	now := q.Now()
	err := from.Row(`
		SELECT kind, ref, id, sealed, attempts, queued_at FROM mails
		WHERE due_at <= $1 AND (SELECT count(*) FROM mails WHERE tried_at > $2) < $3
		ORDER BY due_at, ref LIMIT 1`, now.UnixMilli(), now.Add(-time.Minute).UnixMilli(), q.PerMinute).
		Scan(&m.kind, &m.ref, &m.id, &m.sealed, &m.attempts, database.Time(&m.queuedAt))
	return &m, err
}

// take leases the next mail. It returns nil if there is none.
func (q *Queue) take(ctx context.Context) (*leased, error) {
	// Most of the time nothing is due, and finding that out needs no lock.
	m, err := q.next(q.db.Read(ctx))
	if err == nil {
		err = q.db.Write(ctx, func(tx *database.Tx) (err error) {
			if err := tx.Lock("mail"); err != nil {
				return err
			}
			if m, err = q.next(tx.Querier); err != nil {
				return err
			}
			m.lease, m.attempts = random.Text(16), m.attempts+1
			now := q.Now()
			_, err = tx.Exec(`UPDATE mails SET lease = $2, attempts = $3, tried_at = $4, due_at = $5 WHERE id = $1`,
				m.id, m.lease, m.attempts, now.UnixMilli(), now.Add(leaseTime).UnixMilli())
			return err
		})
	}
	if errors.Is(err, database.ErrNoRows) {
		return nil, nil
	}
	return m, err
}

// renew keeps the lease until ctx ends, since a mail server may take its time.
func (q *Queue) renew(ctx context.Context, m *leased) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(leaseTime / 4):
		}
		_, err := q.db.Exec(ctx, `UPDATE mails SET due_at = $3 WHERE id = $1 AND lease = $2`, m.id, m.lease, q.Now().Add(leaseTime).UnixMilli())
		if err != nil && ctx.Err() == nil {
			q.Log.Warn("could not renew the lease of a mail, which may be sent twice", "mail", m.id, "error", err)
		}
	}
}
