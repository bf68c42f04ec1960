package webhook

import (
	"context"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/internal/database"
)

const (
	// atOnce is how many requests one process has open to one endpoint.
	atOnce = 8
	// leaseFor is how long others leave a delivery alone. It outlasts any request,
	// so it runs out only if the process that took it has died.
	leaseFor = time.Minute
)

// backOff returns the pause after a delivery's nth failed try, or false after the last.
func backOff(attempts int) (time.Duration, bool) {
	pauses := []time.Duration{
		5 * time.Second, 30 * time.Second, 5 * time.Minute, 30 * time.Minute,
		2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 14 * time.Hour, 20 * time.Hour, 24 * time.Hour,
	}
	if attempts > len(pauses) {
		return 0, false
	}
	// The jitter spreads out what piled up while a receiver was down.
	pause := pauses[attempts-1]
	return pause + rand.N(pause/10), true
}

// lease is a delivery that this process is trying.
type lease struct {
	id, body string
	attempts int
}

// Send tries every delivery to an endpoint that is due. A receiver's failure is
// recorded with the delivery, and is not Send's error.
func (q *Queue) Send(ctx context.Context, to Endpoint) error {
	for {
		leases, err := q.lease(ctx, to)
		if err != nil || len(leases) == 0 {
			return err
		}
		var group errgroup.Group
		for _, l := range leases {
			group.Go(func() error { return q.record(ctx, to, l, q.post(ctx, to, l)) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
}

func (q *Queue) lease(ctx context.Context, to Endpoint) (leases []lease, err error) {
	const due = `FROM webhook_deliveries WHERE endpoint = $1 AND next_at <= $2`
	if found, err := q.db.Read(ctx).Exists(`SELECT 1 `+due, to.id, q.options.Now().UnixMilli()); err != nil || !found {
		return nil, err
	}
	err = q.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock("webhook " + to.id); err != nil {
			return err
		}
		now := q.options.Now()
		leases, err = database.Collect(tx.Querier, func(row database.Row) (l lease, err error) {
			err = row.Scan(&l.id, &l.body, &l.attempts)
			return l, err
		}, `
			UPDATE webhook_deliveries SET next_at = $3, attempts = attempts + 1
			WHERE next_at <= $2 AND seq IN (SELECT seq `+due+` ORDER BY next_at LIMIT $4)
			RETURNING id, body, attempts`, to.id, now.UnixMilli(), now.Add(leaseFor).UnixMilli(), atOnce)
		return err
	})
	return leases, err
}

// record ends a lease, unless it ran out and another process has taken over.
func (q *Queue) record(ctx context.Context, to Endpoint, l lease, result result) error {
	now := q.options.Now()
	var deliveredAt, nextAt time.Time
	pause, again := backOff(l.attempts)
	switch {
	case result.delivered:
		deliveredAt = now
	case ctx.Err() != nil: // usher is stopping, which is not the receiver's fault
		nextAt, result.text = now, "interrupted"
	case again && !result.gone:
		nextAt = now.Add(max(pause, result.retryAfter))
		q.options.Log.Warn("a webhook failed, and will be tried again", "delivery", l.id, "host", to.Host, "result", result.text, "at", nextAt)
	default:
		q.options.Log.Error("a webhook failed for the last time", "delivery", l.id, "host", to.Host, "result", result.text)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_, err := q.db.Exec(ctx, `
		UPDATE webhook_deliveries SET next_at = $3, delivered_at = $4, result = $5 WHERE id = $1 AND attempts = $2`,
		l.id, l.attempts, database.Millis(nextAt), database.Millis(deliveredAt), result.text)
	return err
}
