package app

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/tokens"
)

// sweepInterval is how often lapsed and outdated records are deleted.
const sweepInterval = 10 * time.Minute

func (s *Server) mountUpkeep(context.Context) error {
	keep := s.Config.Retention
	s.every(sweepInterval, "sweep invites", func(ctx context.Context) error {
		return s.Ledger.Sweep(ctx, tokens.Retention{Invites: keep.Invites, Addresses: keep.Addresses})
	})
	if keep.Logs > 0 {
		s.every(sweepInterval, "prune the audit log", func(ctx context.Context) error {
			return s.DB.Write(ctx, func(tx *database.Tx) error { return journal.Prune(tx, s.Now().Add(-keep.Logs)) })
		})
	}
	return nil
}

// settle keeps asking a service's server about unknown outcomes. It calls made,
// unless that is nil, for each account that turns out to exist.
func (s *Server) settle(service tokens.Service, accounts tokens.Accounts, made func(context.Context, tokens.Redemption)) {
	interval := min(10*time.Second, s.Config.SignUp.SettleAfter)
	s.every(interval, "settle "+string(service), func(ctx context.Context) error {
		settled, err := s.Ledger.Settle(ctx, service, accounts)
		for _, r := range settled {
			s.Log.Info("settled an unknown outcome: the account exists", "service", service, "invite", r.InviteID, "redemption", r.ID)
			if made != nil {
				made(ctx, r)
			}
		}
		return err
	})
}
