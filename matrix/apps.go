package matrix

import (
	"context"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/account"
)

const (
	// appAccessFor is how long the homeserver's answer is remembered, and
	// appGuessFor how long its silence is.
	appAccessFor = 10 * time.Minute
	appGuessFor  = 30 * time.Second
	// appAccessWithin is how long a page waits for it.
	appAccessWithin = 3 * time.Second
)

type appAccessCache struct {
	mu     sync.Mutex
	access account.AppAccess
	until  time.Time
}

// ForApps implements [account.Homeserver].
func (s *service) ForApps(ctx context.Context) account.AppAccess {
	if s.Server == nil {
		return account.AppAccess{}
	}
	known := &s.apps
	known.mu.Lock()
	defer known.mu.Unlock()
	if s.Now().Before(known.until) {
		return known.access
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), appAccessWithin)
	defer cancel()
	access, err := s.Server.ForApps(ctx)
	if err == nil {
		known.access, known.until = access, s.Now().Add(appAccessFor)
		return access
	}
	if known.until = s.Now().Add(appGuessFor); known.access.URL == "" {
		known.access = access
	}
	return known.access
}
