package sqlstore_test

import (
	"time"

	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/tokens"
)

func holdRules() []rule {
	return []rule{
		{"a ticket holds one use however often it asks", func(w *world) {
			invite := w.invite(1)
			first, second := w.ticket(invite), w.ticket(invite)
			w.want(w.Hold(w.ctx, first), nil)
			w.want(w.Hold(w.ctx, first), nil)
			w.wantCounts(invite, 1, 0)
			w.want(w.Hold(w.ctx, second), tokens.ErrUsedUp)
			w.want(w.check(invite), tokens.ErrUsedUp)
			w.want(w.Release(w.ctx, first), nil)
			w.want(w.Hold(w.ctx, second), nil)
		}},
		{"a hold lapses after five idle minutes", func(w *world) {
			invite := w.invite(1)
			idle, other := w.ticket(invite), w.ticket(invite)
			w.want(w.Hold(w.ctx, idle), nil)
			w.clock.Advance(4 * time.Minute)
			w.want(w.Hold(w.ctx, idle), nil)
			w.clock.Advance(5*time.Minute - time.Millisecond)
			w.wantCounts(invite, 1, 0)
			w.clock.Advance(time.Millisecond)
			w.wantCounts(invite, 0, 0)
			w.want(w.Hold(w.ctx, other), nil)
			w.want(w.redeem(idle, "ann"), tokens.ErrUsedUp)
			w.clock.Advance(5 * time.Minute)
			w.want(w.redeem(idle, "ann"), nil)
		}},
		{"nodes whose clocks disagree do not share a use", func(w *world) {
			invite, ahead := w.invite(1), testclock.New()
			ahead.Advance(10 * time.Minute)
			fast, slow := w.node(ahead), w.ticket(invite)
			w.want(w.Hold(w.ctx, slow), nil)
			w.want(fast.Hold(w.ctx, fast.ticket(invite)), nil)
			w.want(w.redeem(slow, "ann"), tokens.ErrUsedUp)
		}},
		{"revoking or deleting stops those who hold a use", func(w *world) {
			invite := w.invite(1)
			ticket := w.ticket(invite)
			w.want(w.Hold(w.ctx, ticket), nil)
			w.want(errOf(w.Revoke(w.ctx, invite.ID)), nil)
			w.want(w.Hold(w.ctx, ticket), tokens.ErrRevoked)
			w.want(w.redeem(ticket, "ann"), tokens.ErrRevoked)
			w.want(w.Delete(w.ctx, invite.ID), nil)
			w.invite(1, token(invite.Token))
			w.want(w.redeem(ticket, "ann"), tokens.ErrNotFound)
			if len(w.server.accounts) != 0 {
				w.Fatal("an account was made")
			}
		}},
		{"a lowered limit binds holds taken before", func(w *world) {
			invite := w.invite(2)
			first, second := w.ticket(invite), w.ticket(invite)
			w.want(w.Hold(w.ctx, first), nil)
			w.want(w.Hold(w.ctx, second), nil)
			w.want(errOf(w.Edit(w.ctx, invite.ID, func(d *tokens.Draft) { d.UsesAllowed = new(1) })), nil)
			w.want(w.redeem(second, "bob"), nil)
			w.want(w.redeem(first, "ann"), tokens.ErrUsedUp)
		}},
		{"an admin releases holds but not unknown outcomes", func(w *world) {
			invite := w.invite(2)
			lost := w.ticket(invite)
			w.want(w.Hold(w.ctx, w.ticket(invite)), nil)
			w.server.fault = errLost
			w.want(w.redeem(lost, "ann"), tokens.ErrOutcomeUnknown)
			w.want(w.Release(w.ctx, lost), nil)
			w.want(w.Hold(w.ctx, lost), nil)
			if released, err := w.ReleaseHolds(w.ctx, invite.ID); released != 1 || err != nil {
				w.Fatalf("released %d: %v", released, err)
			}
			w.wantCounts(invite, 1, 0)
		}},
		{"a forged ticket holds nothing", func(w *world) {
			ticket := w.ticket(w.invite(1))
			for _, forged := range []tokens.Ticket{"", "!", ticket[4:], "AAAA" + ticket[4:]} {
				w.want(w.Hold(w.ctx, forged), tokens.ErrNotFound)
			}
		}},
	}
}
