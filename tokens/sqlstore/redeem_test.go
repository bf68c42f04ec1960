package sqlstore_test

import (
	"context"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/tokens"
)

func redeemRules() []rule {
	return []rule{
		{"a redemption says who joined, where and when", func(w *world) {
			invite, from := w.invite(1), netip.MustParseAddr("2001:db8::7")
			made, err := w.Redeem(w.ctx, w.ticket(invite), tokens.Intent{Service: tokens.XMPP, Name: "ann", From: from}, w.server)
			w.want(err, nil)
			w.want(w.Warn(w.ctx, made.ID, "no\nroom\x00"), nil)
			got := w.redemptions(tokens.RedemptionFilter{InviteID: invite.ID})
			want := tokens.Redemption{
				ID: made.ID, InviteID: invite.ID, Service: tokens.XMPP, Name: "ann", From: from, Warning: "no room",
				StartedAt: w.clock.Now(), SettledAt: w.clock.Now(), Cursor: 1, SignUp: made.SignUp,
			}
			if len(got) != 1 || got[0] != want || made.SignUp == "" {
				w.Fatalf("got %+v\nwant %+v", got, want)
			}
		}},
		{"a refusal costs no use", func(w *world) {
			invite := w.invite(1)
			ticket := w.ticket(invite)
			for _, refusal := range []error{tokens.ErrRefused, tokens.ErrUnreachable, tokens.ErrNameTaken} {
				w.server.fault = refusal
				w.want(w.redeem(ticket, "ann"), refusal)
				w.wantCounts(invite, 0, 0)
			}
			w.server.fault = nil
			w.want(w.redeem(ticket, "ann"), nil)
		}},
		{"a repeated redemption counts once and makes no second account", func(w *world) {
			invite := w.invite(5)
			ticket := w.ticket(invite)
			w.want(w.redeem(ticket, "ann"), nil)
			again, err := w.Redeem(w.ctx, ticket, tokens.Intent{Service: tokens.Matrix, Name: "bob"}, w.server)
			w.want(err, tokens.ErrAlreadyRedeemed)
			if again.Name != "ann" || len(w.server.accounts) != 1 {
				w.Fatalf("got %+v, with accounts %v", again, w.server.accounts)
			}
			w.wantCounts(invite, 0, 1)
		}},
		{"one use covers every service, also on a later try", func(w *world) {
			invite, xmpp := w.invite(1), newServer()
			ticket, intent := w.ticket(invite), tokens.Intent{Service: tokens.XMPP, Name: "ann"}
			w.want(w.redeem(ticket, "ann"), nil)
			xmpp.fault = tokens.ErrUnreachable
			w.want(errOf(w.Redeem(w.ctx, ticket, intent, xmpp)), tokens.ErrUnreachable)
			w.wantCounts(invite, 0, 1)
			w.clock.Advance(5 * time.Hour)
			xmpp.fault = nil
			w.want(errOf(w.Redeem(w.ctx, ticket, intent, xmpp)), nil)
			w.wantCounts(invite, 0, 1)
			if _, made, err := w.Resume(w.ctx, ticket); len(made) != 2 || err != nil {
				w.Fatalf("resumed with %d redemptions: %v", len(made), err)
			}
		}},
		{"a ticket that has taken its use lasts 24 hours", func(w *world) {
			ticket, xmpp := w.ticket(w.invite(1)), newServer()
			w.want(w.redeem(ticket, "ann"), nil)
			w.clock.Advance(24 * time.Hour)
			_, _, err := w.Resume(w.ctx, ticket)
			w.want(err, nil)
			w.clock.Advance(time.Second)
			_, _, err = w.Resume(w.ctx, ticket)
			w.want(err, tokens.ErrTooLate)
			w.want(errOf(w.Redeem(w.ctx, ticket, tokens.Intent{Service: tokens.XMPP, Name: "ann"}, xmpp)), tokens.ErrTooLate)
			if len(xmpp.accounts) != 0 {
				w.Fatalf("it made %v", xmpp.accounts)
			}
		}},
		{"a client that hangs up does not lose the outcome", func(w *world) {
			invite := w.invite(1)
			ctx, hangUp := context.WithCancel(w.ctx)
			w.server.during = hangUp
			w.want(errOf(w.Redeem(ctx, w.ticket(invite), tokens.Intent{Service: tokens.Matrix, Name: "ann"}, w.server)), nil)
			w.wantCounts(invite, 0, 1)
		}},
		{"a fixed name is the only one admitted, and is kept from others", func(w *world) {
			fixed, open := w.invite(1, named("Straße"), w.lasting(time.Hour)), w.invite(5)
			w.want(w.redeem(w.ticket(fixed), "bob"), tokens.ErrNameFixed)
			w.want(w.redeem(w.ticket(open), "strasse"), tokens.ErrNameTaken)
			w.wantCounts(open, 0, 0)
			_ = w.wantField(errOf(w.Create(w.ctx, draft(1, named("STRASSE")))), "username")

			w.want(errOf(w.Revoke(w.ctx, fixed.ID)), nil)
			w.want(w.CheckName(w.ctx, open, tokens.XMPP, "strasse"), nil)
			successor := w.invite(1, named("strasse"), w.lasting(time.Minute))
			_ = w.wantField(errOf(w.Restore(w.ctx, fixed.ID)), "username")

			w.want(w.Hold(w.ctx, w.ticket(successor)), nil)
			w.clock.Advance(2 * time.Minute)
			w.want(w.CheckName(w.ctx, open, tokens.XMPP, "strasse"), tokens.ErrNameTaken)
			w.clock.Advance(time.Hour)
			w.want(w.redeem(w.ticket(open), "strasse"), nil)
		}},
		{"the built-in directory checks passwords", func(w *world) {
			directory, invite := w.Directory(tokens.XMPP), w.invite(2)
			intent := tokens.Intent{Service: tokens.XMPP, Name: "Ann", Password: "correct horse"}
			w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), intent, directory)), nil)
			w.want(directory.Create(w.ctx, "ANN", "other"), tokens.ErrNameTaken)
			for login, want := range map[[2]string]bool{{"ann", "correct horse"}: true, {"ann", "other"}: false, {"bob", ""}: false} {
				if got, err := directory.CheckPassword(w.ctx, login[0], login[1]); got != want || err != nil {
					w.Errorf("%q: got %v, %v", login, got, err)
				}
			}
			if exists, err := w.Directory(tokens.Matrix).Exists(w.ctx, "ann"); exists || err != nil {
				w.Errorf("on another service: %v, %v", exists, err)
			}
		}},
	}
}
