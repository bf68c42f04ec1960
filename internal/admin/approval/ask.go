package approval

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
)

// mailsPerDay is the most confirmation mails that one mailbox gets within LinkLife.
const mailsPerDay = 3

// ErrBusy means that the last hour has had its share of requests.
var ErrBusy = errors.New("as many requests as requests.per_hour allows have come in the last hour")

func newID(now time.Time) string { return random.ID("req", now) }

// Busy reports whether Ask would give [ErrBusy].
func (s *Service) Busy(ctx context.Context) (bool, error) { return s.busy(s.db.Read(ctx), s.now()) }

func (s *Service) busy(q database.Querier, now time.Time) (bool, error) {
	var count int
	err := q.Row(`SELECT count(*) FROM requests WHERE created_at > $1`, now.Add(-time.Hour).UnixMilli()).Scan(&count)
	return count >= s.options.PerHour, err
}

// Ask stores a form that [Form.Tidy] found no fault with, and queues the mail that confirms it.
//
// It runs the same statements for every address. The mail to one that has had its
// share is queued too, and dropped when its turn comes.
func (s *Service) Ask(ctx context.Context, form Form) error {
	return s.write(ctx, func(tx *database.Tx, now time.Time) error {
		if busy, err := s.busy(tx.Querier, now); err != nil {
			return err
		} else if busy {
			return ErrBusy
		}
		id, secret := newID(now), random.Secret()
		_, err := tx.Exec(`
			INSERT INTO requests (id, link_hash, mailbox, mailed, name, email, reason, language, state, created_at, decided_by, invite_id, delete_at)
			VALUES ($1, $2, $3,
				(SELECT CASE WHEN count(*) < $4 THEN 1 ELSE 0 END FROM requests WHERE mailbox = $3 AND mailed = 1 AND created_at > $5),
				$6, $7, $8, $9, $10, $11, '', '', $12)`,
			id, s.links.Hash(secret), mailboxOf(form.Email), mailsPerDay, now.Add(-LinkLife).UnixMilli(),
			form.Name, form.Email, form.Reason, form.Language, string(Unconfirmed), now.UnixMilli(), now.Add(LinkLife).UnixMilli())
		if err != nil {
			return err
		}
		return s.mail.Queue.Add(tx, confirmationKind, id, secret)
	})
}

// Open returns the request of a confirmation link, and changes nothing. A wrong
// secret counts against the visitor like a wrong token, and too many give a [*tokens.LimitError].
func (s *Service) Open(ctx context.Context, visitor netip.Addr, secret string) (request Request, err error) {
	now := s.now()
	err = s.mail.Issuing.Ledger.Guard(visitor, secret, ErrNotFound, func() (err error) {
		request, err = scan(s.db.Read(ctx).Row(selectKept+` AND link_hash = $2 AND created_at > $3`,
			now.UnixMilli(), s.links.Hash(secret), now.Add(-LinkLife).UnixMilli()))
		return err
	})
	return request, err
}

// Confirm passes a request that Open returned to the admins, and tells them,
// unless its mailbox has one waiting or declined. Confirming again changes nothing.
func (s *Service) Confirm(ctx context.Context, id string) error {
	return s.write(ctx, func(tx *database.Tx, now time.Time) error {
		request, err := byID(tx.Querier, id, now)
		if err != nil || request.State != Unconfirmed {
			return err
		}
		repeated, err := tx.Exec(`UPDATE requests SET state = $2 WHERE id = $1 AND EXISTS (
			SELECT 1 FROM requests earlier WHERE earlier.mailbox = $3 AND earlier.state IN ($4, $5) AND earlier.delete_at > $6)`,
			id, string(Repeated), mailboxOf(request.Email), string(Waiting), string(Declined), now.UnixMilli())
		if err != nil || repeated > 0 {
			return err
		}
		if _, err := tx.Exec(`UPDATE requests SET state = $2, delete_at = $3 WHERE id = $1`, id, string(Waiting), now.Add(Retention).UnixMilli()); err != nil {
			return err
		}
		for n, address := range s.options.Notify {
			if err := s.mail.Queue.Add(tx, noticeKind, fmt.Sprint(id, "/", n), address); err != nil {
				return err
			}
		}
		return journal.Record(tx, event.New(event.WithActor(ctx, "web"), now, event.RequestConfirmed, id, event.Detail{}))
	})
}
