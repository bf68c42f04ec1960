package sqlstore_test

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func TestSearchAndPruning(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		w := newWorld(t, source(t))
		w.invite(1, noted("old"), func(d *tokens.Draft) { d.Issuer = "Ärzte der Straße" })
		w.clock.Advance(2 * time.Hour)
		recent := w.invite(1, noted("recent"))

		for _, search := range []string{"Ärzte", "ärzte", "A\u0308RZTE", "STRASSE"} {
			w.wantNotes(tokens.Filter{Search: search}, "old")
		}
		// Each half of é is no text, although the two together are.
		for _, filter := range []tokens.Filter{{Issuer: "\xc3", Search: "\xa9"}, {Issuer: "\xc3", Note: "\xa9"}, {Note: "\xc3", Search: "\xa9"}} {
			var refusal error
			for _, err := range w.List(w.ctx, filter) {
				refusal = err
			}
			_ = w.wantField(refusal, "search")
		}
		if found := w.redemptions(tokens.RedemptionFilter{ID: "\xc3", InviteID: "\xa9"}); len(found) > 0 {
			t.Errorf("found %+v", found)
		}

		for _, c := range []struct {
			keep time.Duration
			left int
		}{{0, 2}, {time.Hour, 1}} {
			w.want(w.Sweep(w.ctx, tokens.Retention{Events: c.keep}), nil)
			if events, err := journal.List(w.db.Read(w.ctx), "", 0, 10); err != nil || len(events) != c.left || events[0].Subject != recent.ID {
				t.Errorf("keeping %s left %+v, %v", c.keep, events, err)
			}
		}
	})
}
