package provider

import (
	"context"
	"sync"
	"time"
)

const (
	// maxUnderWay bounds one server's calls that are being served, each of which
	// holds its body and its answer in memory.
	maxUnderWay = 64
	// maxTurnWait is how long a further call waits for one of them to end.
	maxTurnWait = 10 * time.Second
)

// turns queues the calls of each server. Its zero value is ready.
type turns struct {
	mu     sync.Mutex
	queues map[string]*queue
}

type queue struct {
	served chan struct{}
	calls  int // served or waiting
}

// take waits for a call's turn. It returns what ends the turn, or nil if none came.
func (t *turns) take(ctx context.Context, server string) (end func()) {
	q := t.count(server, 1)
	select {
	case q.served <- struct{}{}:
		return func() {
			<-q.served
			t.count(server, -1)
		}
	case <-ctx.Done():
	case <-time.After(maxTurnWait):
	}
	t.count(server, -1)
	return nil
}

// count keeps a server's queue for as long as it has calls.
func (t *turns) count(server string, change int) *queue {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.queues == nil {
		t.queues = map[string]*queue{}
	}
	q := t.queues[server]
	if q == nil {
		q = &queue{served: make(chan struct{}, maxUnderWay)}
		t.queues[server] = q
	}
	if q.calls += change; q.calls == 0 {
		delete(t.queues, server)
	}
	return q
}
