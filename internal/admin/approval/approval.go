// Package approval keeps visitors' requests for an invite, from the form to the
// admins' decision.
//
// Every submission is a row with a link of its own, and its text never changes. So
// the owner of an address confirms exactly what the link's page shows.
package approval

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

// State is how far a request has come. States are stored.
type State string

// The states. Admins see only the last three.
const (
	Unconfirmed State = "unconfirmed"
	// Repeated is a confirmed request from a mailbox that had one waiting or declined.
	Repeated State = "repeated"
	Waiting  State = "waiting"
	Approved State = "approved"
	Declined State = "declined"
)

const (
	// LinkLife is how long a confirmation link works, and a request that admins do not see is kept.
	LinkLife = 24 * time.Hour
	// Retention is how long a request waits for a decision, and is kept after it.
	Retention = 30 * 24 * time.Hour
)

// ErrNotFound means that an id or a link names no request, or one that has lapsed.
var ErrNotFound = errors.New("there is no such request")

// Request is someone's wish for an invite.
type Request struct {
	ID    string `json:"id"`
	State State  `json:"state"`
	Form
	CreatedAt time.Time  `json:"created_at"`
	DecidedAt *time.Time `json:"decided_at"`
	DecidedBy string     `json:"decided_by"`
	// InviteID names the invite that approval made.
	InviteID string    `json:"invite_id"`
	DeleteAt time.Time `json:"delete_at"`
	// Cursor continues a list behind this request.
	Cursor int64 `json:"-"`
}

// Service keeps the requests. Any number of processes may do so at once.
type Service struct {
	db      *database.DB
	mail    *invitemail.Sender
	links   *seal.Key
	options Options
}

// Options are the settings of the same names.
type Options struct {
	Notify  []string
	PerHour int
}

// New returns the service, and teaches the sender's queue to write its mails.
func New(sender *invitemail.Sender, keyring *seal.Keyring, options Options) *Service {
	s := &Service{db: sender.DB, mail: sender, links: keyring.Key("request links"), options: options}
	sender.Queue.Composers[confirmationKind] = s.composeConfirmation
	sender.Queue.Composers[noticeKind] = s.composeNotice
	return s
}

func (s *Service) now() time.Time { return s.mail.Queue.Now().UTC().Truncate(time.Millisecond) }

const lockName = "requests"

// write runs fn in a transaction that alone may change requests.
func (s *Service) write(ctx context.Context, fn func(tx *database.Tx, now time.Time) error) error {
	return s.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock(lockName); err != nil {
			return err
		}
		return fn(tx, s.now())
	})
}

// selectKept leaves out what is due to be swept, given the time as $1.
const selectKept = `SELECT seq, id, state, name, email, reason, language, created_at, decided_at, decided_by, invite_id, delete_at
	FROM requests WHERE delete_at > $1`

func scan(row database.Row) (r Request, err error) {
	var decided time.Time
	err = row.Scan(&r.Cursor, &r.ID, &r.State, &r.Name, &r.Email, &r.Reason, &r.Language,
		database.Time(&r.CreatedAt), database.Time(&decided), &r.DecidedBy, &r.InviteID, database.Time(&r.DeleteAt))
	if !decided.IsZero() {
		r.DecidedAt = &decided
	}
	if errors.Is(err, database.ErrNoRows) {
		err = ErrNotFound
	}
	return r, err
}

func byID(q database.Querier, id string, now time.Time) (Request, error) {
	// PostgreSQL would refuse NUL and broken UTF-8.
	return scan(q.Row(selectKept+` AND id = $2`, now.UnixMilli(), oneline.Tidy(id)))
}

// ParseState reads a state that admins can list. Nothing is Waiting.
func ParseState(text string) (State, error) {
	switch state := State(strings.ToLower(text)); state {
	case "":
		return Waiting, nil
	case Waiting, Approved, Declined:
		return state, nil
	default:
		return "", &tokens.FieldError{Field: "state", Reason: fmt.Sprintf("%q is not one of waiting, approved and declined", text)}
	}
}

// List returns up to limit requests, newest first. A non-zero after starts behind that Cursor.
func (s *Service) List(ctx context.Context, state State, after int64, limit int) ([]Request, error) {
	return database.Collect(s.db.Read(ctx), scan, selectKept+` AND state = $2 AND (seq < $3 OR $3 = 0) ORDER BY seq DESC LIMIT $4`,
		s.now().UnixMilli(), string(state), after, limit)
}

// CountWaiting counts the requests that wait for a decision.
func (s *Service) CountWaiting(ctx context.Context) (count int, err error) {
	err = s.db.Read(ctx).Row(`SELECT count(*) FROM requests WHERE state = $1 AND delete_at > $2`, string(Waiting), s.now().UnixMilli()).Scan(&count)
	return count, err
}
