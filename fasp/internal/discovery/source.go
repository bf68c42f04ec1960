package discovery

import (
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/fasp/internal/discovery/queue"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
)

// source is a subscription or a backfill at one server, and how far it has come.
type source struct {
	serverID, name, remoteID, problem string
	ending, pages, attempts           int
	dueAt                             time.Time
}

const (
	// oneSource selects by server id and name.
	oneSource = ` WHERE server_id = $1 AND name = $2`
	// pagePause lets Mastodon move its cursor, which it does after the answer to a page.
	pagePause = 3 * time.Second
	// maxPostPages bounds a backfill of posts, which comes newest first. Only a week of them is kept.
	maxPostPages = 20
)

func (s *Service) sources(ctx context.Context) ([]source, error) {
	return database.Collect(s.provider.DB.Read(ctx), func(row database.Row) (c source, err error) {
		err = row.Scan(&c.serverID, &c.name, &c.remoteID, &c.problem, &c.ending, &c.pages, &c.attempts, database.Time(&c.dueAt))
		return c, err
	}, `SELECT server_id, name, remote_id, problem, ending, pages, attempts, due_at FROM discovery_sources ORDER BY server_id, name DESC`)
}

// KeepSources subscribes at each active server that shares data, unsubscribes at
// the others, and asks for the next page of each backfill.
func (s *Service) KeepSources(ctx context.Context) error {
	if err := s.planSources(ctx); err != nil {
		return err
	}
	sources, err := s.sources(ctx)
	if err != nil {
		return err
	}
	var calls errgroup.Group
	calls.SetLimit(8)
	for _, c := range sources {
		if !c.dueAt.IsZero() && !c.dueAt.After(s.provider.Now()) {
			calls.Go(func() error { return s.advance(ctx, c) })
		}
	}
	return calls.Wait()
}

// planSources makes the rows say what is wanted.
func (s *Service) planSources(ctx context.Context) error {
	sources, err := s.sources(ctx)
	if err != nil {
		return err
	}
	servers, err := s.provider.Servers.List(ctx)
	if err != nil {
		return err
	}
	missing := map[[2]string]bool{}
	for _, server := range servers {
		if s.subscribes() && server.State == admin.ServerActive && server.Has(wire.DataSharing) {
			for name := range requests() {
				missing[[2]string{server.ID, name}] = true
			}
		}
	}
	now := s.provider.Now().UnixMilli()
	for _, c := range sources {
		key := [2]string{c.serverID, c.name}
		if !missing[key] && c.ending == 0 {
			_, err = s.provider.DB.Exec(ctx, `UPDATE discovery_sources SET ending = 1, attempts = 0, problem = '', due_at = $3`+oneSource, c.serverID, c.name, now)
		}
		if delete(missing, key); err != nil {
			return err
		}
	}
	for key := range missing {
		_, err := s.provider.DB.Exec(ctx, `INSERT INTO discovery_sources (server_id, name, remote_id, ending, pages, attempts, problem, due_at)
			VALUES ($1, $2, '', 0, 0, 0, '', $3) ON CONFLICT DO NOTHING`, key[0], key[1], now)
		if err != nil {
			return err
		}
	}
	return nil
}

// advance makes a source's next call. It first sets the time of the retry, which
// also keeps other nodes away.
func (s *Service) advance(ctx context.Context, c source) error {
	peer, err := s.provider.Servers.Peer(ctx, c.serverID)
	switch {
	case errors.Is(err, admin.ErrNoServer):
		return s.forget(ctx, c)
	case err != nil || peer.ConfirmedAt == nil: // it has no credentials while it is pending
		return err
	}
	if c.isBackfill() && c.ending == 0 {
		// A backfill leaves half of the queue for events.
		if length, err := s.queue.Len(ctx); err != nil || length > s.provider.Settings.QueueLimit/2 {
			return err
		}
	}
	c.attempts++
	retryAt := s.provider.Now().Add(queue.Backoff(c.attempts))
	taken, err := s.provider.DB.Exec(ctx, `UPDATE discovery_sources SET attempts = $3, due_at = $4`+oneSource+` AND due_at = $5 AND ending = $6`,
		c.serverID, c.name, c.attempts, retryAt.UnixMilli(), c.dueAt.UnixMilli(), c.ending)
	if err != nil || taken == 0 {
		return err
	}
	// An id that is not stored could never be unsubscribed, so a shutdown waits for it.
	c.dueAt, ctx = retryAt, context.WithoutCancel(ctx)
	if c.ending == 1 {
		return s.cancel(ctx, peer, c)
	}
	return s.request(ctx, peer, c)
}

func (s *Service) forget(ctx context.Context, c source) error {
	_, err := s.provider.DB.Exec(ctx, `DELETE FROM discovery_sources`+oneSource+` AND remote_id = $3`, c.serverID, c.name, c.remoteID)
	return err
}

// notePage plans what follows a page of a backfill.
func (s *Service) notePage(ctx context.Context, serverID string, a announcement) error {
	var next time.Time
	if a.More {
		next = s.provider.Now().Add(pagePause)
	}
	_, err := s.provider.DB.Exec(ctx, `UPDATE discovery_sources SET pages = pages + 1, attempts = 0, problem = '', due_at = $3`+oneSource+` AND ending = 0`,
		serverID, a.Category+backfillSuffix, database.Millis(next))
	return err
}

// Unsubscribe ends the subscriptions at a server that is about to be removed.
// Without its keys there is no second try, so a failure is only logged.
func (s *Service) Unsubscribe(ctx context.Context, serverID string) error {
	sources, err := s.sources(ctx)
	sources = slices.DeleteFunc(sources, func(c source) bool { return c.serverID != serverID })
	if err != nil || len(sources) == 0 {
		return err
	}
	// This keeps a running node from subscribing again in the meantime.
	if err := s.provider.Servers.Deactivate(ctx, serverID, wire.DataSharing); err != nil {
		return err
	}
	peer, err := s.provider.Servers.Peer(ctx, serverID)
	if err != nil {
		return err
	}
	var calls errgroup.Group
	for _, c := range sources {
		c.attempts = maxAttempts
		calls.Go(func() error { return s.cancel(ctx, peer, c) })
	}
	return calls.Wait()
}
