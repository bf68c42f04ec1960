package member

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/tokens"
)

// locked runs fn in a transaction that alone, among all nodes, may change a member's
// right to invite or add to their invites. The member is read after the wait for that.
func (s *Service) locked(ctx context.Context, id, condition string, fn func(*database.Tx, Member) error) error {
	return s.DB.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock("member " + id); err != nil {
			return err
		}
		m, err := s.load(tx.Querier, id, condition)
		if err != nil {
			return err
		}
		return fn(tx, m)
	})
}

func (s *Service) ledgerIn(tx *database.Tx, now time.Time) *tokens.Ledger {
	return s.Issuing.Ledger.In(tx, now)
}

func (s *Service) record(ctx context.Context, tx *database.Tx, kind event.Kind, m Member, count int) error {
	return journal.Record(tx, event.New(ctx, s.Now(), kind, m.ID, event.Detail{Name: m.Name, Count: count}))
}
