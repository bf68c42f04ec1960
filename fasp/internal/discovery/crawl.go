package discovery

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery/activitypub"
	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/fasp/internal/discovery/queue"
)

const (
	// maxTurns is how many hosts one node asks at once, and so how many answers it holds.
	maxTurns = 16
	// turnTime is when a turn stops starting fetches, so that a slow host makes room.
	turnTime = 10 * time.Second
)

// crawl works on the queue until ctx ends.
func (s *Service) crawl(ctx context.Context) error {
	var turns sync.WaitGroup
	defer turns.Wait()
	slots := make(chan struct{}, maxTurns)
	for ctx.Err() == nil {
		slots <- struct{}{}
		turn, err := s.queue.Next(ctx)
		if turn != nil {
			turns.Go(func() {
				s.warn(ctx, "crawl", s.takeTurn(ctx, turn))
				<-slots
				s.queued.send()
			})
			continue
		}
		<-slots
		pause := 250 * time.Millisecond
		if s.warn(ctx, "crawl", err); err != nil {
			pause = 10 * time.Second
		}
		s.queued.wait(ctx, pause)
	}
	return nil
}

// takeTurn fetches one host's URIs, one after another.
func (s *Service) takeTurn(ctx context.Context, turn *queue.Turn) error {
	started := s.provider.Now()
	origin := &activitypub.Origin{Client: s.client, Host: turn.Host, CavageUntil: turn.CavageUntil}
	leased, cancel := context.WithTimeout(ctx, queue.Lease-5*time.Second)
	defer cancel()
	for n := 0; n < len(turn.Jobs) && !turn.Down && s.provider.Now().Sub(started) < turnTime; n++ {
		job := &turn.Jobs[n]
		result, err := s.visit(leased, origin, job.URI)
		if err != nil && ctx.Err() != nil {
			break // usher is stopping, which is no fault of the host
		}
		switch {
		case err != nil:
			result, job.Outcome, turn.Down = failed, queue.Failed, errors.Is(err, activitypub.ErrDown)
			s.provider.Log.Debug("a fetch failed", "host", turn.Host, "error", err)
		case result == indexed || result == noConsent:
			job.Outcome = queue.Done
		default:
			job.Outcome = queue.Final
		}
		s.countFetches(string(result), 1)
	}
	turn.CavageUntil, turn.ReadyAt = origin.CavageUntil, started
	if rate := s.provider.Settings.FetchesPerSecond; rate > 0 && s.provider.Config.Limits.Enabled {
		turn.ReadyAt = started.Add(time.Duration(origin.Requests) * time.Second / time.Duration(rate))
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	return s.queue.End(ending, turn)
}

// visit brings the index into line with what the origin says of a URI.
func (s *Service) visit(ctx context.Context, origin *activitypub.Origin, uri string) (result, error) {
	object, verdict, err := s.fetch(ctx, origin, uri)
	if err == nil && verdict == "" {
		verdict, err = s.store(ctx, origin, object)
	}
	if err != nil {
		return failed, err
	}
	if verdict == ignored || verdict == forged || object.IsPost() && !object.IsPublic() {
		s.refused.Add(index.ID(uri), s.provider.Now())
	}
	if verdict != indexed || object.ID != uri {
		err = s.Erase(ctx, uri)
	}
	return verdict, err
}
