package sqlstore_test

import (
	"errors"
	"sync"
	"time"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

// lose redeems a ticket and loses the answer.
func (w *world) lose(ticket tokens.Ticket, name string, accountMade bool) tokens.Redemption {
	w.Helper()
	w.server.fault, w.server.makesAnyway = errLost, accountMade
	r, err := w.Redeem(w.ctx, ticket, tokens.Intent{Service: tokens.Matrix, Name: name}, w.server)
	w.want(err, tokens.ErrOutcomeUnknown)
	w.server.fault = nil
	return r
}

func (w *world) settle() error { return errOf(w.Settle(w.ctx, tokens.Matrix, w.server)) }

func settleRules() []rule {
	return []rule{
		{"an unknown outcome never lapses", func(w *world) {
			invite := w.invite(1)
			w.lose(w.ticket(invite), "ann", false)
			w.clock.Advance(1000 * time.Hour)
			w.want(w.Sweep(w.ctx, tokens.Retention{Invites: time.Hour}), nil)
			w.server.mute = errors.New("cannot tell")
			w.want(w.settle(), w.server.mute)
			w.want(w.check(invite), tokens.ErrUsedUp)
			if open := w.redemptions(tokens.RedemptionFilter{Unsettled: true}); len(open) != 1 {
				w.Fatalf("the admin is shown %d cases", len(open))
			}
		}},
		{"an account that exists spends the use at once", func(w *world) {
			invite := w.invite(1)
			w.lose(w.ticket(invite), "ann", true)
			if made, err := w.Settle(w.ctx, tokens.Matrix, w.server); len(made) != 1 || !made[0].Settled() || err != nil {
				w.Fatalf("settled %+v: %v", made, err)
			}
			w.wantCounts(invite, 0, 1)
		}},
		{"a missing account frees the use only after a slow request would have landed", func(w *world) {
			invite := w.invite(1)
			w.lose(w.ticket(invite), "ann", false)
			w.clock.Advance(2 * time.Minute)
			w.want(w.settle(), nil)
			w.wantCounts(invite, 1, 0)
			w.clock.Advance(30 * time.Second)
			w.want(w.settle(), nil)
			w.wantCounts(invite, 0, 0)
		}},
		{"somebody else's account is not taken for a lost one", func(w *world) {
			invite := w.invite(2)
			w.server.accounts["old"], w.server.fault = true, errLost
			w.want(w.redeem(w.ticket(invite), "old"), tokens.ErrNameTaken)
			w.lose(w.ticket(invite), "ann", false)
			w.want(w.redeem(w.ticket(invite), "ann"), tokens.ErrNameTaken)
			w.wantCounts(invite, 1, 0)
		}},
		{"a crash before the request costs no use, even if the name was taken", func(w *world) {
			invite := w.invite(2)
			w.server.accounts["old"] = true
			tickets := map[string]tokens.Ticket{"old": w.ticket(invite), "new": w.ticket(invite)}
			for name, ticket := range tickets {
				doomed := w.node(w.clock)
				w.server.asking = func() { w.want(doomed.db.Close(), nil) }
				if err := doomed.redeem(ticket, name); err == nil || w.server.accounts["new"] {
					w.Fatalf("%s: got %v", name, err)
				}
			}
			w.server.asking = nil
			w.clock.Advance(30 * time.Second)
			w.want(w.redeem(tickets["new"], "other"), nil)
			w.want(w.settle(), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"an account that may be older than the sign-up is left to the admin", func(w *world) {
			invite := w.invite(1)
			ticket := w.ticket(invite)
			w.server.mute = errors.New("cannot tell")
			w.lose(ticket, "ann", true)
			w.server.mute = nil
			w.want(w.redeem(ticket, "ann"), tokens.ErrOutcomeUnknown)
			if err := w.settle(); err == nil {
				w.Fatal("it was settled")
			}
			w.wantCounts(invite, 1, 0)
		}},
		{"a process that stalled before its request does not send it", func(w *world) {
			invite := w.invite(1)
			w.server.asking = func() {
				w.server.asking = nil
				w.clock.Advance(time.Minute)
				w.want(w.settle(), nil)
				w.want(w.redeem(w.ticket(invite), "bob"), nil)
			}
			w.want(w.redeem(w.ticket(invite), "ann"), tokens.ErrUnreachable)
			if w.wantCounts(invite, 0, 1); w.server.accounts["ann"] {
				w.Fatal("an invite for one made two accounts")
			}
		}},
		{"a use is not freed when its request is sent while Settle is looking", func(w *world) {
			invite, others := w.invite(1), w.invite(2)
			// Settle reads ann's intent as abandoned, and is then held up by a
			// lost sign-up on either side of it until her request is under way.
			slow, hasRead, sent, settled := newServer(), make(chan struct{}), make(chan struct{}), make(chan error, 1)
			slow.asking = sync.OnceFunc(func() {
				close(hasRead)
				<-sent
			})
			w.lose(w.ticket(others), "before", false)
			w.server.asking = func() {
				w.server.asking = nil
				w.lose(w.ticket(others), "after", false)
				w.clock.Advance(time.Minute)
				go func() { settled <- errOf(w.Settle(w.ctx, tokens.Matrix, slow)) }()
				<-hasRead
				w.server.during = func() {
					close(sent)
					w.want(<-settled, nil)
					w.wantCounts(invite, 1, 0)
				}
			}
			w.want(w.redeem(w.ticket(invite), "ann"), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"revocation is judged again just before the account is made", func(w *world) {
			invite := w.invite(1)
			w.server.asking = func() { w.want(errOf(w.Revoke(w.ctx, invite.ID)), nil) }
			w.want(w.redeem(w.ticket(invite), "ann"), tokens.ErrRevoked)
			if w.wantCounts(invite, 0, 0); w.server.accounts["ann"] {
				w.Fatal("the account was made")
			}
		}},
		{"without a clock of its own, a ledger times redemptions by the database's", func(w *world) {
			var err error
			w.Ledger, err = tokens.New(w.ctx, sqlstore.On(w.db), []byte(testKey), tokens.Options{})
			w.want(err, nil)
			invite, before := w.invite(1), time.Now().Add(-time.Second)
			if lost := w.lose(w.ticket(invite), "ann", true); lost.StartedAt.Before(before) || lost.StartedAt.After(time.Now()) {
				w.Fatalf("it started at %v", lost.StartedAt)
			}
			w.want(w.settle(), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"a retry keeps its name and its use", func(w *world) {
			invite := w.invite(1)
			ticket := w.ticket(invite)
			w.lose(ticket, "ann", false)
			w.want(w.redeem(ticket, "bob"), tokens.ErrOutcomeUnknown)
			w.want(w.redeem(ticket, "Ann"), tokens.ErrOutcomeUnknown)
			w.server.fault = tokens.ErrUnreachable
			if err := w.redeem(ticket, "ann"); !errors.Is(err, tokens.ErrOutcomeUnknown) || errors.Is(err, tokens.ErrUnreachable) {
				w.Fatalf("a refused retry gave %v", err)
			}
			w.wantCounts(invite, 1, 0)
			w.server.fault = nil
			w.want(w.redeem(ticket, "ann"), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"a retry finds the account that was made", func(w *world) {
			invite := w.invite(1)
			ticket := w.ticket(invite)
			w.lose(ticket, "ann", true)
			w.want(w.redeem(ticket, "ann"), tokens.ErrAlreadyRedeemed)
			w.wantCounts(invite, 0, 1)
		}},
		{"an admin settles what the server cannot tell", func(w *world) {
			invite := w.invite(2)
			made, lost := w.lose(w.ticket(invite), "ann", true), w.lose(w.ticket(invite), "bob", false)
			w.want(errOf(w.Resolve(w.ctx, made.ID, true)), nil)
			w.want(errOf(w.Resolve(w.ctx, made.ID, true)), nil)
			w.want(errOf(w.Resolve(w.ctx, made.ID, false)), tokens.ErrAlreadyRedeemed)
			w.want(errOf(w.Resolve(w.ctx, lost.ID, false)), nil)
			w.want(errOf(w.Resolve(w.ctx, lost.ID, false)), tokens.ErrNoRedemption)
			w.wantCounts(invite, 0, 1)
		}},
		{"an application's own sign-up waits for that application", func(w *world) {
			invite := w.invite(2)
			w.want(errOf(w.Begin(w.ctx, w.ticket(invite), tokens.Intent{Service: tokens.App, Name: "ann"})), nil)
			w.server.fault = errLost
			w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), tokens.Intent{Service: tokens.App, Name: "bob"}, w.server)), tokens.ErrOutcomeUnknown)
			w.clock.Advance(time.Hour)
			w.want(errOf(w.Settle(w.ctx, tokens.App, w.server)), nil)
			if open := w.redemptions(tokens.RedemptionFilter{Unsettled: true}); len(open) != 1 || open[0].Name != "ann" {
				w.Fatalf("still unsettled: %+v", open)
			}
		}},
		{"a call under way cannot be settled over its head", func(w *world) {
			invite := w.invite(1)
			w.server.during = func() {
				open := w.redemptions(tokens.RedemptionFilter{Unsettled: true})
				w.want(errOf(w.Resolve(w.ctx, open[0].ID, false)), tokens.ErrInProgress)
			}
			w.want(w.redeem(w.ticket(invite), "ann"), nil)
		}},
		{"an account made by a stalled process is still counted", func(w *world) {
			invite := w.invite(1)
			w.server.during = func() {
				w.clock.Advance(time.Hour)
				w.want(w.settle(), nil)
			}
			w.want(w.redeem(w.ticket(invite), "ann"), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"a crash after the intent leaves the use taken for another node to settle", func(w *world) {
			invite := w.invite(1)
			w.server.during = func() { w.want(w.db.Close(), nil) }
			w.want(w.redeem(w.ticket(invite), "ann"), nil)
			next := w.node(w.clock)
			w.clock.Advance(time.Minute)
			next.wantCounts(invite, 1, 0)
			w.want(next.settle(), nil)
			next.wantCounts(invite, 0, 1)
		}},
		{"a redemption outlives its invite", func(w *world) {
			invite := w.invite(1)
			w.lose(w.ticket(invite), "ann", true)
			w.want(w.Delete(w.ctx, invite.ID), nil)
			w.want(w.settle(), nil)
			if got := w.redemptions(tokens.RedemptionFilter{SettledSince: w.clock.Now()}); len(got) != 1 {
				w.Fatalf("got %+v", got)
			}
			w.clock.Advance(2 * time.Hour)
			w.want(w.Sweep(w.ctx, tokens.Retention{Invites: time.Hour}), nil)
			if got := w.redemptions(tokens.RedemptionFilter{}); len(got) != 0 {
				w.Fatalf("past its retention: %+v", got)
			}
		}},
	}
}
