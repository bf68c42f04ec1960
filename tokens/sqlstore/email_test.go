package sqlstore_test

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestNamesAndAddressesAreFoundAndForgotten(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		w := newWorld(t, source(t))
		named := func(name, email string) func(*tokens.Draft) {
			return func(d *tokens.Draft) { d.Name, d.Email = name, email }
		}
		spent := w.invite(1, noted("Oma@example.net"), named("Oma Müller", "Oma@example.net"))
		waiting := w.invite(1, noted("Łódź"), named("", "tom@example.net"))
		w.want(w.redeem(w.ticket(spent), "oma"), nil)
		for search, notes := range map[string]string{
			"muller": spent.Note, "MÜLLER": spent.Note, "@Oma:example.org": spent.Note, "lodz": waiting.Note, "TOM@": waiting.Note,
			"oma@example.org": "", // she has no XMPP account
		} {
			w.wantNotes(tokens.Filter{Search: search}, notes)
		}
		for _, email := range []string{"anna", "Anna <a@example.org>", "a@example.org, b@example.org", "a@example.org\r\nBcc: b@example.org"} {
			_ = w.wantField(errOf(w.Create(w.ctx, draft(1, named("", email)))), "email")
		}

		w.clock.Advance(2 * time.Hour)
		w.want(w.Sweep(w.ctx, tokens.Retention{Addresses: time.Hour}), nil)
		w.wantNotes(tokens.Filter{Search: "example.net"}, waiting.Note)
		w.want(errOf(w.Revoke(w.ctx, spent.ID)), nil)
		after, err := w.Get(w.ctx, spent.ID)
		w.want(err, nil)
		if after.Email != "" || after.Note != "…" || after.Name != spent.Name {
			t.Errorf("after the retention it is %+v", after.Draft)
		}
		if w.EmailKey(after) != w.EmailKey(spent) || w.EmailKey(after) == w.EmailKey(waiting) {
			t.Error("the forgotten address does not tell its invite from others")
		}
	})
}
