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

// callLimiter queues the calls of each server. Its zero value is ready.
type callLimiter struct {
	mu     sync.Mutex
	queues map[string]*queue
}

type queue struct {
	served chan struct{}
	calls  int // served or waiting
}

// take waits for a call's turn. It returns what ends the turn, or nil if none came.
func (l *callLimiter) take(ctx context.Context, server string) (end func()) {
	q := l.count(server, 1)
	select {
	case q.served <- struct{}{}:
		return func() {
			<-q.served
			l.count(server, -1)
		}
	case <-ctx.Done():
	case <-time.After(maxTurnWait):
	}
	l.count(server, -1)
	return nil
}

// count keeps a server's queue for as long as it has calls.
func (l *callLimiter) count(server string, change int) *queue {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queues == nil {
		l.queues = map[string]*queue{}
	}
	q := l.queues[server]
	if q == nil {
		q = &queue{served: make(chan struct{}, maxUnderWay)}
		l.queues[server] = q
	}
	if q.calls += change; q.calls == 0 {
		delete(l.queues, server)
	}
	return q
}
