// Package discovery serves FASP's discovery capabilities. Registered servers
// announce URIs, a crawler fetches each from its origin, and what its owner has
// consented to is indexed for search and trends.
package discovery

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/usher-invites/usher/fasp/internal/discovery/activitypub"
	"github.com/usher-invites/usher/fasp/internal/discovery/index"
	"github.com/usher-invites/usher/fasp/internal/discovery/queue"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/node"
)

// Service is the provider's discovery side. Commands use it as it comes from [New].
type Service struct {
	*index.Index
	provider *provider.Provider
	queue    *queue.Queue
	actor    activitypub.Actor

	// The rest is set by Mount.
	client *activitypub.Client
	// refused has when each post was last fetched in vain, since other servers will announce it too.
	refused *lru.Cache[int64, time.Time]
	// querying bounds the searches under way, which leaves connections for sign-ups.
	querying                  chan struct{}
	queued, activationChanged signal
	countURIs, countFetches   func(result string, by int)
}

// New returns the service. It starts nothing.
func New(p *provider.Provider) *Service {
	return &Service{
		Index: index.New(p.DB, p.Now), provider: p, queue: queue.New(p.DB, p.Now),
		actor: activitypub.Actor{Links: p.Links, Name: p.Settings.Name},
	}
}

// Mount adds the capabilities, the actor, the metrics and the background work.
func (s *Service) Mount(ctx context.Context, server *node.Server) error {
	key, err := loadKey(ctx, server.Node)
	if err != nil {
		return err
	}
	s.actor.Mount(server.Routes, &key.PublicKey)
	s.client = activitypub.NewClient(s.actor.Signer(key), s.provider.Settings.AllowPrivateAddresses, server.Now)
	s.refused, _ = lru.New[int64, time.Time](20_000) // fails only for a size below one
	s.querying, s.queued, s.activationChanged = make(chan struct{}, 2), make(signal, 1), make(signal, 1)
	s.provider.Builtin = s
	s.addMetrics(server)

	server.Go(s.crawl)
	server.Go(func(ctx context.Context) error {
		for ctx.Err() == nil {
			s.warn(ctx, "keep subscriptions", s.KeepSources(ctx))
			s.activationChanged.wait(ctx, 2*time.Second)
		}
		return nil
	})
	server.Every(time.Minute, "recheck accounts", s.recheck)
	server.Every(10*time.Second, "count hashtags and links", s.RefreshTopics)
	return nil
}

func (s *Service) addMetrics(server *node.Server) {
	s.countURIs = server.Metrics.Counter("usher_discovery_uris_total", "Announced URIs, by what became of them.")
	s.countFetches = server.Metrics.Counter("usher_discovery_fetches_total", "Queued URIs that were worked on, by result.")
	gauge := func(name, help string, count func(context.Context) (int, error)) {
		server.Metrics.Gauge(name, help, func() float64 {
			ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
			defer cancel()
			n, err := count(ctx)
			if err != nil {
				return math.NaN()
			}
			return float64(n)
		})
	}
	gauge("usher_discovery_queued", "URIs that wait to be fetched, on all nodes.", s.queue.Len)
	gauge("usher_discovery_accounts", "Accounts that can be searched for.", s.Accounts)
	gauge("usher_discovery_posts", "Posts that are kept for trends.", s.Posts)
}

// Sweep erases what is too old. It is needed even after discovery is turned off.
func (s *Service) Sweep(ctx context.Context) error {
	return errors.Join(s.Expire(ctx), s.queue.Expire(ctx))
}

// subscribes reports whether announcements come here, and not to the upstream.
func (s *Service) subscribes() bool {
	return slices.ContainsFunc(s.provider.Settings.Own, func(c wire.Capability) bool { return c.ID == wire.DataSharing })
}

func (s *Service) warn(ctx context.Context, work string, err error) {
	if err != nil && ctx.Err() == nil {
		s.provider.Log.Warn("background work failed, and will be tried again", "work", work, "error", err)
	}
}

// signal wakes a loop before its interval is over.
type signal chan struct{}

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (s signal) wait(ctx context.Context, interval time.Duration) {
	select {
	case <-s:
	case <-time.After(interval):
	case <-ctx.Done():
	}
}
