package app

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/event/webhook"
)

// webhookInterval is how often a node looks for new events and due deliveries.
const webhookInterval = 500 * time.Millisecond

func (a *App) webhooks() (*webhook.Queue, error) {
	c := a.Config.Webhooks
	return webhook.New(a.DB, a.Keyring, webhook.Options{URLs: c.URLs, Key: c.Key(), Events: c.Events, Log: a.Log, Now: a.Now})
}

func (s *Server) mountWebhooks(context.Context) error {
	queue, err := s.webhooks()
	if err != nil {
		return err
	}
	interval := webhookInterval
	if len(queue.Endpoints) == 0 {
		interval = time.Minute // there is only the passing over of events to do
	}
	s.every(interval, "queue webhooks", queue.FanOut)
	// Each endpoint has its own task, so that a slow one delays no other.
	for _, endpoint := range queue.Endpoints {
		s.every(interval, "send webhooks to "+endpoint.Host, func(ctx context.Context) error { return queue.Send(ctx, endpoint) })
	}
	s.every(sweepInterval, "sweep webhooks", queue.Sweep)
	return nil
}
