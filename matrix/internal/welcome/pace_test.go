package welcome

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

func TestInvitationsKeepUpWithTheLimitAndRarelyHitIt(t *testing.T) {
	clock, limit := testclock.New(), ratelimit.New[string](10, 5*time.Second)
	var p pace
	began, sent, refused := clock.Now(), 0, 0
	for sent < 60 {
		err := p.do(clock.Now, func() error {
			if wait := limit.Take("inviter", clock.Now()); wait > 0 {
				refused++
				return wire.Limited(wait)
			}
			sent++
			return nil
		})
		if err == nil && sent == 20 {
			p = pace{} // a restart
		}
		if err != nil {
			clock.Advance(700 * time.Millisecond)
		}
	}
	if took := clock.Now().Sub(began); refused > 6 || took > 275*time.Second {
		t.Errorf("%d were refused, and it took %s where the limit asks for 250 s", refused, took)
	}
}

func TestOneInviteesLimitHoldsUpNobodyElse(t *testing.T) {
	var p pace
	clock := testclock.New()
	if err := p.do(clock.Now, func() error { return wire.Limited(5 * time.Minute) }); !limited(err) {
		t.Errorf("the invitee's own answer is %v", err)
	}
	if err := p.do(clock.Now, func() error { return nil }); err != nil {
		t.Errorf("the next invitation got %v", err)
	}
}
