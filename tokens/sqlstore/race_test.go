package sqlstore_test

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// race runs n attempts at once, spread over two nodes, and returns how many
// succeeded. The rest must fail with loser.
func (w *world) race(n int, loser error, try func(node *world, n int) error) (won int) {
	w.Helper()
	nodes, results, start := []*world{w, w.node(w.clock)}, make([]error, n), make(chan struct{})
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() {
			<-start
			results[i] = try(nodes[i%2], i)
		})
	}
	close(start)
	group.Wait()
	for _, err := range results {
		if err == nil {
			won++
		} else {
			w.want(err, loser)
		}
	}
	return won
}

func raceRules() []rule {
	return []rule{
		{"100 sign-ups race for the last use", func(w *world) {
			invite := w.invite(2)
			w.want(w.redeem(w.ticket(invite), "first"), nil)
			tickets := make([]tokens.Ticket, 100)
			for n := range tickets {
				tickets[n] = w.ticket(invite)
			}
			won := w.race(100, tokens.ErrUsedUp, func(node *world, n int) error {
				if n%3 == 0 {
					if err := node.Hold(w.ctx, tickets[n]); err != nil {
						return err
					}
				}
				return node.redeem(tickets[n], fmt.Sprint("user", n))
			})
			if won != 1 || len(w.server.accounts) != 2 {
				w.Fatalf("%d won, and the server has %d accounts", won, len(w.server.accounts))
			}
			w.wantCounts(invite, 0, 2)
		}},
		{"one ticket sent many times makes one account", func(w *world) {
			invite := w.invite(10)
			ticket := w.ticket(invite)
			won := w.race(10, tokens.ErrAlreadyRedeemed, func(node *world, n int) error { return node.redeem(ticket, fmt.Sprint("user", n)) })
			if won != 1 || len(w.server.accounts) != 1 {
				w.Fatalf("%d won, and the server has %d accounts", won, len(w.server.accounts))
			}
			w.wantCounts(invite, 0, 1)
		}},
		{"checks that arrive together each get their own, current answer", func(w *world) {
			invites, err := w.CreateBatch(w.ctx, slices.Repeat([]tokens.Draft{draft(1)}, 100))
			w.want(err, nil)
			w.race(100, nil, func(node *world, n int) error {
				got, _, err := node.Check(w.ctx, tokens.Claim{Token: invites[n].Token})
				if err != nil || got.ID != invites[n].ID {
					return errors.Join(fmt.Errorf("asked for %s and got %s", invites[n].ID, got.ID), err)
				}
				if err := errOf(w.Revoke(w.ctx, got.ID)); err != nil {
					return err
				}
				if after, unknown := node.check(got), node.check(tokens.Invite{Draft: tokens.Draft{Token: "unknown"}}); !errors.Is(after, tokens.ErrRevoked) || !errors.Is(unknown, tokens.ErrNotFound) {
					return errors.Join(errors.New("a stale or foreign answer"), after, unknown)
				}
				return nil
			})
		}},
		{"nodes that settle together count once", func(w *world) {
			invite := w.invite(10)
			w.lose(w.ticket(invite), "ann", true)
			w.race(10, nil, func(node *world, _ int) error { return node.settle() })
			w.wantCounts(invite, 0, 1)
		}},
		{"a quota holds under a race", func(w *world) {
			won := w.race(20, tokens.ErrQuota, func(node *world, _ int) error { return errOf(node.CreateWithin(w.ctx, draft(1), 3)) })
			if won != 3 {
				w.Fatalf("%d were issued", won)
			}
		}},
		{"one name is kept by one invite under a race", func(w *world) {
			kept := errors.New("kept")
			won := w.race(20, kept, func(node *world, _ int) error {
				_, err := node.Create(w.ctx, draft(1, named("ann"), w.lasting(time.Hour)))
				if _, ok := errors.AsType[*tokens.FieldError](err); ok {
					return kept
				}
				return err
			})
			if won != 1 {
				w.Fatalf("%d were issued", won)
			}
		}},
	}
}
