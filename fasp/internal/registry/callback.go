package registry

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// keptCallbacks is how many of its latest debug calls each server keeps.
const keptCallbacks = 100

// Callback is one call of the debug capability.
type Callback struct {
	At      time.Time
	Address string
	Payload string
	// Result says how the call back went, and is empty until that is known.
	Result string
}

// LogCallback records a call, and returns its number for [Registry.FinishCallback].
func (r *Registry) LogCallback(ctx context.Context, id, address, payload string) (number int64, err error) {
	err = r.locked(ctx, id, func(c change) error {
		err := c.Row(`SELECT coalesce(max(number), 0) + 1 FROM fasp_callbacks WHERE server_id = $1`, id).Scan(&number)
		if err != nil {
			return err
		}
		_, err = c.Exec(`
			INSERT INTO fasp_callbacks (server_id, number, received_at, address, payload, result) VALUES ($1, $2, $3, $4, $5, '')`,
			id, number, c.event.At.UnixMilli(), address, payload)
		if err != nil {
			return err
		}
		_, err = c.Exec(`DELETE FROM fasp_callbacks WHERE server_id = $1 AND number <= $2`, id, number-keptCallbacks)
		return err
	})
	return number, err
}

// FinishCallback records how the call back went.
func (r *Registry) FinishCallback(ctx context.Context, id string, number int64, result string) error {
	_, err := r.db.Exec(ctx, `UPDATE fasp_callbacks SET result = $3 WHERE server_id = $1 AND number = $2`, id, number, result)
	return err
}

// Callbacks returns a server's debug calls, newest first.
func (r *Registry) Callbacks(ctx context.Context, id string) ([]Callback, error) {
	return database.Collect(r.db.Read(ctx), func(row database.Row) (c Callback, err error) {
		err = row.Scan(database.Time(&c.At), &c.Address, &c.Payload, &c.Result)
		return c, err
	}, `SELECT received_at, address, payload, result FROM fasp_callbacks WHERE server_id = $1 ORDER BY number DESC`, id)
}

// SweepCallbacks deletes calls older than logs, and blanks addresses older than
// addresses. Zero keeps them for good.
func (r *Registry) SweepCallbacks(ctx context.Context, logs, addresses time.Duration) error {
	for query, keep := range map[string]time.Duration{
		`DELETE FROM fasp_callbacks WHERE received_at < $1`:                               logs,
		`UPDATE fasp_callbacks SET address = '' WHERE received_at < $1 AND address <> ''`: addresses,
	} {
		if keep == 0 {
			continue
		}
		if _, err := r.db.Exec(ctx, query, r.now().Add(-keep).UnixMilli()); err != nil {
			return err
		}
	}
	return nil
}
