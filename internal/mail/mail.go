// Package mail sends mail from a queue in the database, which any number of
// processes may work on at once.
//
// What is queued is a kind, a reference and a few sealed particulars. The message
// is composed when its turn comes, so it is never stale. To add a kind of mail,
// put a [Composer] in [Queue.Composers], and call [Queue.Add] in the transaction
// that gives the reason for it.
package mail

import (
	"context"
	"encoding/json"
	"log/slog"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// Kind names a sort of mail. Kinds are stored.
type Kind string

// Composer writes the mail about ref. particulars is the JSON of what was given to
// [Queue.Add]. A [Refusal] fails the mail, and any other error postpones it.
type Composer func(ctx context.Context, ref string, particulars []byte) (Message, error)

// Refusal is a reason for which trying a mail again would not help.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// State is how far a mail has come.
type State string

// The states. Sent means that the mail server took it.
const (
	Queued State = "queued"
	Sent   State = "sent"
	Failed State = "failed"
)

// Status is what became of the latest mail about something.
type Status struct {
	State State `json:"state"`
	// At is when it was queued, or last tried.
	At time.Time `json:"at"`
	// Reason is why it failed, or why a queued mail waits for another try.
	Reason string `json:"reason"`
}

// Queue is the mail that waits, and the outcome of the rest.
type Queue struct {
	// Composers must be complete before the first Deliver.
	Composers map[Kind]Composer

	db  *database.DB
	key *seal.Key
	Options
}

// Options say where mail goes, and how fast.
type Options struct {
	Server Server
	// PerMinute is the most tries in any minute, by all processes together.
	PerMinute int
	Log       *slog.Logger
	Now       func() time.Time
}

// New returns the queue in db.
func New(db *database.DB, keyring *seal.Keyring, options Options) *Queue {
	return &Queue{Composers: map[Kind]Composer{}, db: db, key: keyring.Key("mail"), Options: options}
}

// Add queues the mail of this kind about ref, such as an invite's id. It replaces
// an earlier one, so asking twice sends once if the first still waits. One that is
// being sent at this moment is left alone.
func (q *Queue) Add(tx *database.Tx, kind Kind, ref string, particulars any) error {
	plain, err := json.Marshal(particulars)
	if err != nil {
		return err
	}
	if err := tx.Lock("mail"); err != nil {
		return err
	}
	now := q.Now()
	id := random.ID("mail", now)
	_, err = tx.Exec(`
		INSERT INTO mails (kind, ref, id, sealed, state, reason, attempts, queued_at, due_at, lease)
		VALUES ($1, $2, $3, $4, 'queued', '', 0, $5, $5, '')
		ON CONFLICT (kind, ref) DO UPDATE SET id = $3, sealed = $4, state = 'queued', reason = '', attempts = 0,
			queued_at = $5, due_at = $5, lease = ''
		WHERE mails.lease = '' OR mails.due_at <= $5`,
		string(kind), ref, id, q.key.Seal(plain, id), now.UnixMilli())
	return err
}

// Status returns nil if no such mail was queued.
func (q *Queue) Status(ctx context.Context, kind Kind, ref string) (*Status, error) {
	found, err := database.Collect(q.db.Read(ctx), func(row database.Row) (s Status, err error) {
		err = row.Scan(&s.State, database.Time(&s.At), &s.Reason)
		return s, err
	}, `SELECT state, CASE WHEN tried_at > queued_at THEN tried_at ELSE queued_at END, reason FROM mails WHERE kind = $1 AND ref = $2`, string(kind), ref)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// Waiting counts the queued mails.
func (q *Queue) Waiting(ctx context.Context) (count int, err error) {
	err = q.db.Read(ctx).Row(`SELECT count(*) FROM mails WHERE due_at IS NOT NULL`).Scan(&count)
	return count, err
}

// Sweep deletes the outcomes that are older than keep. Zero keeps them for good.
func (q *Queue) Sweep(ctx context.Context, keep time.Duration) error {
	if keep == 0 {
		return nil
	}
	_, err := q.db.Exec(ctx, `DELETE FROM mails WHERE due_at IS NULL AND tried_at < $1`, q.Now().Add(-keep).UnixMilli())
	return err
}
