// Package welcome does what follows a new Matrix account: it sets the display
// name, joins the rooms, and deletes the device that usher made for that. The jobs
// are sealed in the database, so any node goes on with them, also after a restart.
package welcome

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/tokens"
)

// leaseFor is how long others leave a job alone. The node that has it renews the
// lease, so it runs out only if that node has died.
const leaseFor = 20 * time.Second

// Queue is the table of jobs.
type Queue struct {
	DB     *database.DB
	Key    *seal.Key
	Ledger *tokens.Ledger
	Server *homeserver.Client
	// Sessions is nil unless jobs get their access tokens there.
	Sessions Sessions
	Log      *slog.Logger
	Now      func() time.Time
	// Stopping interrupts the jobs that sign-ups began.
	Stopping context.Context

	invitations pace
	// started has the jobs that Start began, and running counts them.
	started sync.WaitGroup
	running atomic.Int32
}

// Job is what is left to do for one account.
type Job struct {
	Redemption string `json:"-"`
	Name       string `json:"name"`
	// AccessToken is the account's. Without one, it is only invited to its rooms.
	AccessToken string `json:"access_token,omitempty"`
	// Session is the id of the token's session, if it came from [Sessions].
	Session string `json:"session,omitempty"`
	// SignOut means that the token's device is usher's own, to be deleted at the end.
	SignOut     bool   `json:"sign_out,omitempty"`
	DisplayName string `json:"display_name,omitempty"`
	Rooms       []Room `json:"rooms,omitempty"`
	// Problems become the redemption's warning.
	Problems []string `json:"problems,omitempty"`
	// Failures counts the tries that the homeserver failed.
	Failures int `json:"failures,omitempty"`

	createdAt time.Time
	lease     string
}

// Keep stores a job in place of its redemption's earlier one. It is done once
// Start is called, or by any node if this one dies before that.
func (q *Queue) Keep(ctx context.Context, j *Job) error {
	_, err := q.insert(ctx, j, leaseFor, `DO UPDATE SET sealed = excluded.sealed, due_at = excluded.due_at, lease = excluded.lease`)
	return err
}

// Add stores a job as due, and reports false if its redemption has one.
func (q *Queue) Add(ctx context.Context, j *Job) (bool, error) {
	return q.insert(ctx, j, 0, `DO NOTHING`)
}

func (q *Queue) insert(ctx context.Context, j *Job, after time.Duration, onConflict string) (bool, error) {
	j.createdAt, j.lease = q.Now(), random.Text(16)
	changed, err := q.DB.Exec(ctx, `
		INSERT INTO matrix_welcomes (redemption_id, sealed, created_at, due_at, lease) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (redemption_id) `+onConflict,
		j.Redemption, q.seal(j), j.createdAt.UnixMilli(), j.createdAt.Add(after).UnixMilli(), j.lease)
	return changed > 0, err
}

func (q *Queue) seal(j *Job) []byte {
	plain, _ := json.Marshal(j) // text, numbers and flags cannot fail
	return q.Key.Seal(plain, j.Redemption)
}

// take leases the oldest job that is due, or returns nil.
func (q *Queue) take(ctx context.Context) (*Job, error) {
	const due = `SELECT redemption_id FROM matrix_welcomes WHERE due_at <= $1 ORDER BY created_at LIMIT 1`
	j, now := &Job{lease: random.Text(16)}, q.Now()
	var sealed []byte
	err := q.DB.Read(ctx).Row(due, now.UnixMilli()).Scan(&j.Redemption) // so that an idle node writes nothing
	if err == nil {
		err = q.DB.Write(ctx, func(tx *database.Tx) error {
			if err := tx.Lock("matrix welcomes"); err != nil {
				return err
			}
			return tx.Row(`
				UPDATE matrix_welcomes SET due_at = $2, lease = $3 WHERE due_at <= $1 AND redemption_id = (`+due+`)
				RETURNING redemption_id, sealed, created_at`, now.UnixMilli(), now.Add(leaseFor).UnixMilli(), j.lease,
			).Scan(&j.Redemption, &sealed, database.Time(&j.createdAt))
		})
	}
	if errors.Is(err, database.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	plain, err := q.Key.Open(sealed, j.Redemption)
	if err != nil {
		return nil, err
	}
	return j, json.Unmarshal(plain, j)
}

// renew reports whether the job has passed to someone else.
func (q *Queue) renew(ctx context.Context, j *Job) (lost bool, err error) {
	changed, err := q.DB.Exec(ctx, `UPDATE matrix_welcomes SET due_at = $3 WHERE redemption_id = $1 AND lease = $2`,
		j.Redemption, j.lease, q.Now().Add(leaseFor).UnixMilli())
	return err == nil && changed == 0, err
}

// checkpoint stores a job's progress, and reports whether it could. It cannot once
// the job has passed to someone else.
func (q *Queue) checkpoint(ctx context.Context, j *Job) bool {
	changed, err := q.DB.Exec(ctx, `UPDATE matrix_welcomes SET sealed = $3 WHERE redemption_id = $1 AND lease = $2`,
		j.Redemption, j.lease, q.seal(j))
	return err == nil && changed > 0
}

// postpone stores a job's progress, and ends its lease.
func (q *Queue) postpone(ctx context.Context, j *Job, wait time.Duration) error {
	_, err := q.DB.Exec(ctx, `UPDATE matrix_welcomes SET sealed = $3, due_at = $4, lease = '' WHERE redemption_id = $1 AND lease = $2`,
		j.Redemption, j.lease, q.seal(j), q.Now().Add(wait).UnixMilli())
	return err
}

func (q *Queue) remove(ctx context.Context, j *Job) error {
	_, err := q.DB.Exec(ctx, `DELETE FROM matrix_welcomes WHERE redemption_id = $1 AND lease = $2`, j.Redemption, j.lease)
	return err
}
