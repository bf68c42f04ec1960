package app

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/node"
)

// webhookInterval is how often a node looks for new events and due deliveries.
const webhookInterval = 500 * time.Millisecond

func startWebhooks(s *node.Server) (*webhook.Queue, error) {
	c := s.Config.Webhooks
	queue, err := webhook.New(s.DB, s.Keyring, webhook.Options{URLs: c.URLs, Key: c.Key(), Events: c.Events, Log: s.Log, Now: s.Now})
	if err != nil {
		return nil, err
	}
	interval := webhookInterval
	if len(queue.Endpoints) == 0 {
		interval = time.Minute // there is only the passing over of events to do
	}
	s.Every(interval, "queue webhooks", queue.FanOut)
	// Each endpoint has its own task, so that a slow one delays no other.
	for _, endpoint := range queue.Endpoints {
		s.Every(interval, "send webhooks to "+endpoint.Host, func(ctx context.Context) error { return queue.Send(ctx, endpoint) })
	}
	s.Every(node.SweepInterval, "sweep webhooks", queue.Sweep)
	return queue, nil
}
