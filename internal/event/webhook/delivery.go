package webhook

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
)

// keepFor is how long a delivery is kept, which is far longer than its tries take.
const keepFor = 30 * 24 * time.Hour

// ErrNoDelivery means that no delivery with this id is waiting or has failed.
var ErrNoDelivery = errors.New("no such delivery is pending or has failed")

// State says how far a delivery has come.
type State string

// The states.
const (
	Pending   State = "pending"
	Delivered State = "delivered"
	Failed    State = "failed"
)

// Delivery is one event on its way to one endpoint.
type Delivery struct {
	Seq int64 `json:"-"`
	// ID is the message's webhook-id, the same on every try.
	ID       string     `json:"id"`
	Type     event.Kind `json:"type"`
	Host     string     `json:"host"`
	State    State      `json:"state"`
	Attempts int        `json:"attempts"`
	// Result says how the last try went.
	Result    string     `json:"result"`
	CreatedAt time.Time  `json:"created_at"`
	NextAt    *time.Time `json:"next_attempt_at"`
}

// List returns up to limit deliveries, newest first. A non-zero before starts below that Seq.
func (q *Queue) List(ctx context.Context, before int64, limit int) ([]Delivery, error) {
	var where database.Where
	if before > 0 {
		where.And("seq < " + where.Param(before))
	}
	query := `SELECT seq, id, kind, host, attempts, result, created_at, next_at, delivered_at FROM webhook_deliveries` +
		where.String() + ` ORDER BY seq DESC LIMIT ` + where.Param(limit)
	return database.Collect(q.db.Read(ctx), scan, query, where.Args...)
}

func scan(row database.Row) (d Delivery, err error) {
	var nextAt, deliveredAt time.Time
	err = row.Scan(&d.Seq, &d.ID, &d.Type, &d.Host, &d.Attempts, &d.Result,
		database.Time(&d.CreatedAt), database.Time(&nextAt), database.Time(&deliveredAt))
	switch {
	case !deliveredAt.IsZero():
		d.State = Delivered
	case nextAt.IsZero():
		d.State = Failed
	default:
		d.State, d.NextAt = Pending, &nextAt
	}
	return d, err
}

// Retry makes a delivery that has not succeeded due now.
func (q *Queue) Retry(ctx context.Context, id string) error {
	if !utf8.ValidString(id) || strings.ContainsRune(id, 0) {
		return ErrNoDelivery
	}
	changed, err := q.db.Exec(ctx, `UPDATE webhook_deliveries SET next_at = $2 WHERE id = $1 AND delivered_at IS NULL`,
		id, q.options.Now().UnixMilli())
	if err == nil && changed == 0 {
		return ErrNoDelivery
	}
	return err
}

// Sweep deletes old deliveries, except those that an endpoint is still owed.
func (q *Queue) Sweep(ctx context.Context) error {
	var where database.Where
	where.And("created_at < " + where.Param(q.options.Now().Add(-keepFor).UnixMilli()))
	for _, to := range q.Endpoints {
		where.And("next_at IS NULL OR endpoint <> " + where.Param(to.id))
	}
	_, err := q.db.Exec(ctx, `DELETE FROM webhook_deliveries`+where.String(), where.Args...)
	return err
}
