package welcome

import (
	"sync"
	"time"

	"github.com/usher-invites/usher/matrix/internal/wire"
)

const (
	// maxGap is the longest wait that is taken for a limit on the inviting account.
	// A longer one is the invitee's own, and holds up nobody else.
	maxGap = 10 * time.Second
	// forgetAfter is how long without an invitation the limit takes to refill.
	forgetAfter = time.Minute
)

// pace sends a node's invitations one at a time, as far apart as the homeserver's
// rate limit has proved to need. Trying again until one passes would not do:
// Synapse counts a refused invitation against its invitee, who after five must
// wait more than five minutes for each further one.
type pace struct {
	mu         sync.Mutex
	last, next time.Time
	gap        time.Duration
}

// do calls invite if its turn has come, and otherwise answers like a rate limit.
func (p *pace) do(clock func() time.Time, invite func() error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	turn := clock()
	switch late := turn.Sub(p.next); {
	case late < 0:
		return wire.Limited(-late)
	case late < p.gap: // being late must not slow the pace
		turn = p.next
	case late > forgetAfter:
		p.gap = 0
	}
	err := invite()
	if wait := time.Duration(answer(err).RetryAfterMS) * time.Millisecond; limited(err) && wait <= maxGap {
		p.next = clock().Add(wait)
		p.gap = min(maxGap, p.next.Sub(p.last))
	} else if err == nil {
		p.last, p.next = turn, turn.Add(p.gap)
	}
	return err
}
