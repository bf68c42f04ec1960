package mail

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// The pause between tries doubles from firstPause to longestPause.
const (
	firstPause   = time.Minute
	longestPause = time.Hour
	giveUpAfter  = 72 * time.Hour
)

// Deliver sends what is due, as far as the pace allows. When ctx ends it still
// finishes the mail under way. Its error is the database's: what the mail server
// says goes into each mail's status.
func (q *Queue) Deliver(ctx context.Context) error {
	link := &connection{server: q.Server}
	defer link.close()
	for ctx.Err() == nil {
		m, err := q.take(ctx)
		if m == nil || err != nil {
			return err
		}
		finishing := context.WithoutCancel(ctx)
		if err := q.record(finishing, m, q.send(finishing, link, m)); err != nil {
			return err
		}
	}
	return nil
}

func (q *Queue) send(ctx context.Context, link *connection, m *leased) error {
	ctx, done := context.WithCancel(ctx)
	defer done()
	go q.renew(ctx, m)
	compose, known := q.Composers[m.kind]
	if !known {
		return fmt.Errorf("this process is not set up to send mail of the kind %s", m.kind)
	}
	particulars, err := q.key.Open(m.sealed, m.id)
	if err != nil {
		return Refusal("its record in the database is damaged")
	}
	message, err := compose(ctx, m.ref, particulars)
	if err != nil {
		return err
	}
	return link.send(ctx, m.id, message)
}

// record stores the outcome of a try, and gives up the lease.
func (q *Queue) record(ctx context.Context, m *leased, failure error) error {
	now := q.Now()
	state, reason, due := Sent, "", time.Time{}
	_, refused := errors.AsType[Refusal](failure)
	switch {
	case failure == nil:
	case refused:
		state, reason = Failed, failure.Error()
	case now.Sub(m.queuedAt) >= giveUpAfter:
		state, reason = Failed, "given up after three days: "+failure.Error()
	default:
		state, reason, due = Queued, failure.Error(), now.Add(min(firstPause<<min(m.attempts-1, 10), longestPause))
	}
	if failure != nil {
		q.Log.Info("a mail was not sent", "kind", m.kind, "about", m.ref, "state", state, "reason", reason)
	}
	return q.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock("mail"); err != nil {
			return err
		}
		if state != Queued { // the particulars may be someone's address
			m.sealed = q.key.Seal(nil, m.id)
		}
		_, err := tx.Exec(`UPDATE mails SET state = $3, reason = $4, due_at = $5, sealed = $6, lease = '' WHERE id = $1 AND lease = $2`,
			m.id, m.lease, string(state), reason, database.Millis(due), m.sealed)
		if _, all := errors.AsType[serverError](failure); all && err == nil && state == Queued {
			// The others would fare no better, and many wrong sign-ins get an account locked.
			_, err = tx.Exec(`UPDATE mails SET reason = $1, due_at = $2, attempts = attempts + 1 WHERE due_at < $2 AND lease = ''`, reason, due.UnixMilli())
		}
		return err
	})
}
