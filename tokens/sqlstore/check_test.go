package sqlstore_test

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/tokens"
)

func (w *world) guess(token, from string) error {
	_, _, err := w.Check(w.ctx, tokens.Claim{Token: token, From: netip.MustParseAddr(from)})
	return err
}

func checkRules() []rule {
	return []rule{
		{"a check takes nothing", func(w *world) {
			invite := w.invite(1)
			for range 3 {
				w.want(w.check(invite), nil)
			}
			w.wantCounts(invite, 0, 0)
		}},
		{"a limit of zero admits nobody and no limit everybody", func(w *world) {
			w.want(w.check(w.invite(0)), tokens.ErrUsedUp)
			open := w.invite(0, func(d *tokens.Draft) { d.UsesAllowed = nil })
			for _, name := range []string{"a", "b", "c"} {
				w.want(w.redeem(w.ticket(open), name), nil)
			}
			w.wantCounts(open, 0, 3)
		}},
		{"tokens are case-sensitive unless typed", func(w *world) {
			lower, mixed := w.invite(1, token("abcdef")), w.invite(1, token("Fair2027"))
			w.invite(1, token("Twin"))
			upper := w.invite(1, token("TWIN"))
			for typed, want := range map[string]string{" ABC def\n": lower.ID, "fair 2027": mixed.ID, "FAIR2027": mixed.ID, "FAİR2027": mixed.ID, "faır2027": mixed.ID, "TWIN": upper.ID, "twin": ""} {
				if got, _, _ := w.Check(w.ctx, tokens.Claim{Token: typed, Typed: true}); got.ID != want {
					w.Errorf("%q found %q, want %q", typed, got.ID, want)
				}
			}
			for _, wrong := range []string{"ABCDEF", "fair2027", "", "abcdef\x00", lower.ID} {
				w.want(w.guess(wrong, "192.0.2.1"), tokens.ErrNotFound)
			}
		}},
		{"an invite opens its own services only", func(w *world) {
			invite := w.invite(1)
			contact := w.invite(1, func(d *tokens.Draft) { d.Contact, d.ContactOnly = "romeo@example.org", true })
			for _, i := range []tokens.Invite{invite, contact} {
				for _, service := range []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.FASP, tokens.App, tokens.Contact, "unknown"} {
					for _, typed := range []bool{false, true} {
						if valid, err := w.Valid(w.ctx, tokens.Claim{Token: i.Token, Service: service, Typed: typed}); valid != i.Opens(service) || err != nil {
							w.Errorf("an invite for %v, valid for %s: %v, %v", i.Services, service, valid, err)
						}
					}
				}
			}
			w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), tokens.Intent{Service: tokens.FASP, Name: "a"}, w.server)), tokens.ErrWrongService)
		}},
		{"a contact-only invite never makes an account", func(w *world) {
			invite := w.invite(1, func(d *tokens.Draft) { d.Contact, d.ContactOnly = "romeo@example.org", true })
			for _, service := range []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.FASP, tokens.App} {
				w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), tokens.Intent{Service: service, Name: "a"}, w.server)), tokens.ErrWrongService)
			}
			w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), tokens.Intent{Service: tokens.Contact, Name: "a@b"}, w.server)), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"someone admitted in time may finish within 30 minutes", func(w *world) {
			invite := w.invite(2, w.lasting(time.Minute))
			prompt, slow := w.ticket(invite), w.ticket(invite)
			w.clock.Advance(time.Minute)
			w.want(w.check(invite), tokens.ErrExpired)
			w.clock.Advance(29 * time.Minute)
			w.want(w.redeem(prompt, "ann"), nil)
			w.clock.Advance(time.Millisecond)
			w.want(w.redeem(slow, "bob"), tokens.ErrTooLate)
		}},
		{"another process's change is seen at once", func(w *world) {
			invite, other := w.invite(1), w.node(w.clock)
			w.want(w.check(invite), nil)
			w.want(errOf(other.Revoke(w.ctx, invite.ID)), nil)
			w.want(w.check(invite), tokens.ErrRevoked)
			w.want(errOf(other.Restore(w.ctx, invite.ID)), nil)
			w.want(w.check(invite), nil)
		}},
		{"wrong guesses stop a whole network, right tokens too", func(w *world) {
			live, dead := w.invite(1), w.invite(0)
			for range 200 {
				w.want(w.guess(live.Token, "2001:db8::1"), nil)
				w.want(w.guess(dead.Token, "2001:db8::1"), tokens.ErrUsedUp)
			}
			for n := range 20 {
				w.want(w.guess(fmt.Sprint("wrong", n), "2001:db8::1"), tokens.ErrNotFound)
			}
			limit, ok := errors.AsType[*tokens.LimitError](w.guess(live.Token, "2001:db8::ffff:2"))
			if !ok || limit.RetryAfter != 10*time.Second {
				w.Fatalf("the same /64 got %v", limit)
			}
			w.want(w.guess(live.Token, "2001:db8:0:1::1"), nil)
			w.clock.Advance(limit.RetryAfter)
			w.want(w.guess(live.Token, "2001:db8::1"), nil)
		}},
		{"a failing database is not an invalid invite", func(w *world) {
			invite := w.invite(1)
			w.want(w.db.Close(), nil)
			if _, err := w.Valid(w.ctx, tokens.Claim{Token: invite.Token}); err == nil || tokens.Invalid(err) {
				w.Fatalf("got %v", err)
			}
		}},
	}
}
