package sqlstore_test

import (
	"encoding/base64"
	"fmt"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

func (w *world) redeemOn(service tokens.Service, on *server, ticket tokens.Ticket, name string) error {
	return errOf(w.Redeem(w.ctx, ticket, tokens.Intent{Service: service, Name: name}, on))
}

func personRules() []rule {
	return []rule{
		{"the first redemption fixes the chosen services", func(w *world) {
			ticket, other := w.ticket(w.invite(1)), newServer()
			w.want(w.redeemOn(tokens.XMPP, other, ticket.Choosing(tokens.Matrix), "ann"), tokens.ErrWrongService)
			w.want(w.redeem(ticket.Choosing(tokens.Matrix), "ann"), nil)
			for _, later := range []tokens.Ticket{ticket, ticket.Choosing(tokens.XMPP, tokens.App), ticket + ".0", ticket + ".-1"} {
				w.want(w.redeemOn(tokens.XMPP, other, later, "ann"), tokens.ErrWrongService)
				w.want(errOf(w.Begin(w.ctx, later, tokens.Intent{Service: tokens.App, Name: "ann"})), tokens.ErrWrongService)
			}
			w.want(w.Hold(w.ctx, ticket+".all"), tokens.ErrNotFound)
			if p, err := w.Progress(w.ctx, ticket); err != nil || !slices.Equal(p.Chosen, []tokens.Service{tokens.Matrix}) || len(other.accounts) > 0 {
				w.Fatalf("got %+v, %v, with accounts %v", p, err, other.accounts)
			}
		}},
		{"a choice that made nothing fixes nothing", func(w *world) {
			ticket := w.ticket(w.invite(1))
			w.server.fault = tokens.ErrUnreachable
			w.want(w.redeem(ticket.Choosing(tokens.Matrix), "ann"), tokens.ErrUnreachable)
			w.want(w.redeemOn(tokens.XMPP, newServer(), ticket.Choosing(tokens.XMPP), "bob"), nil)
		}},
		{"the first redemption fixes the name, even while its outcome is unknown", func(w *world) {
			for name, fault := range map[string]error{"ann": nil, "amy": errLost} {
				ticket, other := w.ticket(w.invite(1)), newServer()
				w.server.fault = fault
				_ = w.redeem(ticket, name)
				w.want(w.redeemOn(tokens.XMPP, other, ticket, "bob"), tokens.ErrNameFixed)
				w.want(errOf(w.Begin(w.ctx, ticket, tokens.Intent{Service: tokens.App, Name: "carol"})), tokens.ErrNameFixed)
				w.want(w.redeemOn(tokens.XMPP, other, ticket, "A"+name[1:]), nil)
			}
		}},
		{"another name may be tried only where the first was refused", func(w *world) {
			weak := fmt.Errorf("%w: %w", tokens.ErrRefused, tokens.ErrPasswordRefused)
			for fault, want := range map[error]error{
				tokens.ErrNameTaken: nil, tokens.ErrRefused: nil, tokens.ErrUnreachable: tokens.ErrNameFixed, weak: tokens.ErrNameFixed,
				tokens.ErrClosed: tokens.ErrNameFixed,
			} {
				invite, other := w.invite(1), newServer()
				ticket := w.ticket(invite)
				w.want(w.redeemOn(tokens.Matrix, newServer(), ticket, "ann"), nil)
				other.fault = fault
				w.want(w.redeemOn(tokens.XMPP, other, ticket, "ann"), fault)
				other.fault = nil
				w.want(w.redeemOn(tokens.App, newServer(), ticket, "carol"), tokens.ErrNameFixed)
				w.want(w.redeemOn(tokens.XMPP, other, ticket, "bob"), want)
				w.wantCounts(invite, 0, 1)
			}
		}},
		{"a name that another invite keeps counts as refused", func(w *world) {
			ticket, other := w.ticket(w.invite(1)), newServer()
			w.invite(1, named("ann"), func(d *tokens.Draft) { d.Services = []tokens.Service{tokens.XMPP} })
			w.want(w.redeem(ticket, "ann"), nil)
			w.want(w.redeemOn(tokens.XMPP, other, ticket, "ann"), tokens.ErrNameTaken)
			if p, err := w.Progress(w.ctx, ticket); err != nil || !slices.Equal(p.NameRefused, []tokens.Service{tokens.XMPP}) {
				w.Fatalf("got %+v, %v", p, err)
			}
			w.want(w.redeemOn(tokens.XMPP, other, ticket, "ann2"), nil)
		}},
		{"a ticket tells what it was checked for", func(w *world) {
			invite, claimed := w.invite(1), []tokens.Service{"", tokens.Matrix, tokens.App}
			for _, issued := range claimed {
				_, ticket, err := w.Check(w.ctx, tokens.Claim{Token: invite.Token, Service: issued})
				w.want(err, nil)
				for _, presented := range claimed {
					if got := w.IssuedFor(ticket, presented); got != (issued == presented) {
						w.Errorf("issued for %q and presented for %q: %v", issued, presented, got)
					}
				}
			}
			if w.IssuedFor("made-up", "") {
				w.Error("a made-up ticket passes")
			}
		}},
		{"a ticket of the first format opens, and makes one person's accounts", func(w *world) {
			keyring, err := seal.NewKeyring([]byte(testKey))
			w.want(err, nil)
			plain := fmt.Appendf(nil, `{"i":%q,"s":"sup_1","t":%d}`, w.invite(1).ID, w.clock.Now().Add(-time.Minute).UnixMilli())
			ticket := tokens.Ticket(base64.RawURLEncoding.EncodeToString(keyring.Key("tickets").Seal(plain, "")))
			if !w.IssuedFor(ticket, tokens.App) || !w.IssuedFor(ticket, "") {
				w.Error("it is refused")
			}
			w.want(w.redeem(ticket, "ann"), nil)
			w.want(w.redeemOn(tokens.XMPP, newServer(), ticket, "bob"), tokens.ErrNameFixed)
			w.want(w.redeemOn(tokens.XMPP, newServer(), ticket, "ann"), nil)
		}},
	}
}
