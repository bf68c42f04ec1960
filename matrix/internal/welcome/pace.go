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
	mu   sync.Mutex
	next time.Time
	gap  time.Duration
	// passed says whether the latest invitation did.
	passed bool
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
	switch wait := time.Duration(answer(err).RetryAfterMS) * time.Millisecond; {
	case err == nil:
		p.next, p.passed = turn.Add(p.gap), true
	case limited(err) && wait <= maxGap:
		if p.passed { // the gap was too short by at most this much, and too long is the safer fault
			p.gap = min(maxGap, p.gap+wait)
		}
		p.next, p.passed = clock().Add(wait), false
	}
	return err
}
