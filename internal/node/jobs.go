package node

import (
	"context"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// SweepInterval is how often lapsed and outdated records are deleted.
const SweepInterval = 10 * time.Minute

// Job is background work. Every node does it, so it must be safe beside itself.
type Job struct {
	Name     string
	Interval time.Duration
	Work     func(context.Context) error
}

// Every runs work at start and then at each interval, and logs its failures.
func (s *Server) Every(interval time.Duration, name string, work func(context.Context) error) {
	s.Jobs = append(s.Jobs, Job{name, interval, work})
}

func (s *Server) repeat(ctx context.Context, job Job) {
	for {
		if err := job.Work(ctx); err != nil && ctx.Err() == nil {
			s.Log.Warn("background work failed, and will be tried again", "work", job.Name, "error", err)
		}
		select {
		case <-time.After(job.Interval):
		case <-ctx.Done():
			return
		}
	}
}

func (s *Server) addSweeps() {
	keep := s.Config.Retention
	s.Every(SweepInterval, "sweep invites", func(ctx context.Context) error {
		return s.Ledger.Sweep(ctx, tokens.Retention{Invites: keep.Invites, Addresses: keep.Addresses, Events: keep.Logs})
	})
}

// Settle keeps asking a service's server about unknown outcomes. It calls made,
// unless that is nil, for each account that turns out to exist.
func (s *Server) Settle(service tokens.Service, accounts tokens.Accounts, made func(context.Context, tokens.Redemption)) {
	interval := min(10*time.Second, s.Config.SignUp.SettleAfter)
	s.Every(interval, "settle "+string(service), func(ctx context.Context) error {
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
