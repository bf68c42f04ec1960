package sqlstore_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

// dump returns what a thief would see of the database.
func (w *world) dump() (all []byte) {
	if w.db.Dialect == database.SQLite {
		w.want(w.db.Close(), nil)
		all, err := os.ReadFile(w.source)
		w.want(err, nil)
		return all
	}
	for _, table := range []string{"meta", "invites", "holds", "redemptions", "accounts", "events"} {
		var rows string
		w.want(w.db.Read(w.ctx).Row(`SELECT coalesce(string_agg(t::text, ' '), '') FROM `+table+` t`).Scan(&rows), nil)
		all = append(all, rows...)
	}
	return all
}

func keepingRules() []rule {
	return []rule{
		{"a copy of the database admits nobody", func(w *world) {
			invite := w.invite(2, token("Secret-Token"), noted("a visible note"))
			intent := tokens.Intent{Service: tokens.XMPP, Name: "ann", Password: "secret-password"}
			w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), intent, w.Directory(tokens.XMPP))), nil)
			w.want(errOf(tokens.New(w.ctx, sqlstore.On(w.db), bytes.Repeat([]byte("x"), 32), tokens.Options{})), tokens.ErrWrongKey)
			dump := string(w.dump())
			if !strings.Contains(dump, "a visible note") || !strings.Contains(dump, "$argon2id$") {
				w.Fatal("the dump is not of this database")
			}
			for _, secret := range []string{"Secret-Token", "secret-token", "secret-password", testKey} {
				if strings.Contains(dump, secret) || strings.Contains(dump, hex.EncodeToString([]byte(secret))) {
					w.Errorf("the database holds %q", secret)
				}
			}
		}},
		{"every change is recorded with its actor", func(w *world) {
			w.ctx = event.WithActor(w.ctx, "ann")
			invite := w.invite(1)
			w.want(errOf(w.Edit(w.ctx, invite.ID, noted("x"))), nil)
			w.want(w.redeem(w.ticket(invite), "bob"), nil)
			w.want(errOf(w.Revoke(w.ctx, invite.ID)), nil)
			w.want(errOf(w.Revoke(w.ctx, invite.ID)), nil)
			w.want(w.Delete(w.ctx, invite.ID), nil)
			events, err := journal.List(w.db.Read(w.ctx), invite.ID, 0, 100)
			w.want(err, nil)
			var got []string
			for _, e := range slices.Backward(events) {
				got = append(got, fmt.Sprint(e.Actor, " ", e.Kind, " ", e.Detail.Changed, e.Detail.Name))
			}
			want := []string{"ann invite.created ", "ann invite.edited note", "ann invite.redeemed bob", "ann invite.used_up ", "ann invite.revoked ", "ann invite.deleted "}
			if !slices.Equal(got, want) {
				w.Fatalf("got %q", got)
			}
		}},
		{"a sweep keeps what retention asks for", func(w *world) {
			const day = 24 * time.Hour
			keep := tokens.Retention{Invites: 10 * day, Addresses: 2 * day}
			live, used, late := w.invite(5, noted("live")), w.invite(1, noted("used")), w.invite(1, noted("revoked-late"))
			w.invite(1, noted("expired"), w.lasting(day))
			for name, invite := range map[string]tokens.Invite{"ann": live, "bob": used} {
				intent := tokens.Intent{Service: tokens.Matrix, Name: name, From: netip.MustParseAddr("192.0.2.1")}
				w.want(errOf(w.Redeem(w.ctx, w.ticket(invite), intent, w.server)), nil)
			}
			w.want(w.Hold(w.ctx, w.ticket(live)), nil)

			w.clock.Advance(9 * day)
			w.want(errOf(w.Revoke(w.ctx, late.ID)), nil)
			w.want(w.Sweep(w.ctx, tokens.Retention{}), nil)
			var holds int
			w.want(w.db.Read(w.ctx).Row(`SELECT count(*) FROM holds`).Scan(&holds), nil)
			if holds != 0 || !w.redemptions(tokens.RedemptionFilter{})[0].From.IsValid() {
				w.Fatalf("without retention: %d lapsed holds are left, or an address is gone", holds)
			}
			w.want(w.Sweep(w.ctx, keep), nil)
			w.wantNotes(tokens.Filter{}, "expired revoked-late used live")

			w.clock.Advance(3 * day)
			w.want(w.Sweep(w.ctx, keep), nil)
			w.wantNotes(tokens.Filter{}, "revoked-late live")
			if left := w.redemptions(tokens.RedemptionFilter{}); len(left) != 1 || left[0].Name != "ann" || left[0].From.IsValid() {
				w.Fatalf("got %+v", left)
			}
		}},
	}
}
