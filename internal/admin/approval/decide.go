package approval

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/tokens"
)

// ErrDecided means that someone else was first.
var ErrDecided = errors.New("the request is decided already")

// Approve makes a one-use invite for a waiting request, and queues its mail. The
// decision, the invite and the mail are one transaction.
func (s *Service) Approve(ctx context.Context, id string) (Request, error) {
	issuing := s.mail.Issuing
	draft := issuing.Defaults(s.now())
	if err := issuing.Tidy(&draft); err != nil {
		return Request{}, err
	}
	return s.decide(ctx, id, Approved, event.RequestApproved, func(tx *database.Tx, r *Request) error {
		draft.Name, draft.Email = r.Name, r.Email
		invite, err := issuing.Ledger.In(tx, s.now()).Create(ctx, draft)
		if err != nil {
			return err
		}
		r.InviteID = invite.ID
		return s.mail.Queue.Add(tx, invitemail.Kind, invite.ID, invitemail.Options{Language: r.Language})
	})
}

// Undelivered returns the invites of approved requests whose mail has failed for good,
// and which are still worth sending.
func (s *Service) Undelivered(ctx context.Context) ([]tokens.Invite, error) {
	ids, err := database.Collect(s.db.Read(ctx), database.Value[string], `SELECT invite_id FROM requests JOIN mails ON mails.kind = $1 AND mails.ref = invite_id
		WHERE requests.state = $2 AND mails.state = $3 AND delete_at > $4 ORDER BY requests.seq`,
		string(invitemail.Kind), string(Approved), string(mail.Failed), s.now().UnixMilli())
	if err != nil {
		return nil, err
	}
	var invites []tokens.Invite
	for _, id := range ids {
		switch invite, err := s.mail.Issuing.Ledger.Get(ctx, id); {
		case err == nil:
			invites = append(invites, invite)
		case !errors.Is(err, tokens.ErrNotFound):
			return nil, err
		}
	}
	return invitemail.Awaited(invites), nil
}

// Decline ends a waiting request. It sends no mail.
func (s *Service) Decline(ctx context.Context, id string) (Request, error) {
	return s.decide(ctx, id, Declined, event.RequestDeclined, func(*database.Tx, *Request) error { return nil })
}

func (s *Service) decide(ctx context.Context, id string, state State, kind event.Kind, act func(*database.Tx, *Request) error) (r Request, err error) {
	err = s.write(ctx, func(tx *database.Tx, now time.Time) (err error) {
		switch r, err = byID(tx.Querier, id, now); {
		case err != nil:
			return err
		case r.DecidedAt != nil:
			return fmt.Errorf("%w: %s %s it", ErrDecided, r.DecidedBy, r.State)
		case r.State != Waiting:
			return ErrNotFound
		}
		r.State, r.DecidedAt, r.DecidedBy, r.DeleteAt = state, &now, event.Actor(ctx), now.Add(Retention)
		if err := act(tx, &r); err != nil {
			return err
		}
		_, err = tx.Exec(`UPDATE requests SET state = $2, decided_at = $3, decided_by = $4, invite_id = $5, delete_at = $6 WHERE id = $1`,
			r.ID, string(state), now.UnixMilli(), r.DecidedBy, r.InviteID, r.DeleteAt.UnixMilli())
		if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, now, kind, r.ID, event.Detail{Invite: r.InviteID}))
	})
	if err != nil {
		return Request{}, err
	}
	return r, nil
}
