package admin_test

import (
	"database/sql"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/tokens"
)

// firstFormatWithIssuer adds to the first release's database the key "teacher", and
// gives it the revoked invite "leaked", as revoked by actor.
func firstFormatWithIssuer(t *testing.T, actor string) *testapp.Usher {
	file := testapp.FirstFormat(t).Source
	old, err := sql.Open("sqlite", file)
	if err == nil {
		_, err = old.ExecContext(t.Context(), `
			INSERT INTO api_keys VALUES ('key_teacher', 'teacher', x'00', 'issue,redeem', 1, NULL), ('key_graphs', 'graphs', x'01', 'read', 1, NULL);
			UPDATE invites SET issuer = 'key:teacher' WHERE revoked = 1;
			UPDATE events SET actor = '`+actor+`' WHERE kind = 'invite.revoked'`)
		err = errors.Join(err, old.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	dayAfter := testclock.At(time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC))
	return testapp.StartAt(t, dayAfter, "USHER_DATABASE="+file, "USHER_SECRET_KEY="+testapp.FirstFormatKey)
}

func TestKeysOfTheFirstFormatKeepWhatTheyHad(t *testing.T) {
	for actor, want := range map[string]int{"key:teacher": http.StatusOK, "cli": http.StatusForbidden} {
		u, ctx := firstFormatWithIssuer(t, actor), t.Context()
		teacher, _ := u.APIKeys.Find(ctx, "teacher")
		if graphs, _ := u.APIKeys.Find(ctx, "graphs"); !graphs.Can(apikey.Metrics) || len(graphs.Rooms) > 0 {
			t.Errorf("the read key is %+v", graphs)
		}
		draft := u.Issuing.Defaults(u.Now())
		draft.Rooms, draft.Contact = []string{"#staff"}, "head@localhost"
		if _, err := u.Admin().Create(ctx, teacher, admin.Order{Draft: draft, Count: 1}); err != nil {
			t.Errorf("naming a room and a contact: %v", err)
		}
		if !slices.ContainsFunc(u.App.Diagnose(ctx), func(f health.Finding) bool {
			return strings.Contains(f.Detail, `"teacher" may name any room, any contact`)
		}) {
			t.Error("doctor does not list the key")
		}

		open, err := u.Admin().Redemptions(ctx, teacher, tokens.RedemptionFilter{Unsettled: true}, admin.Paging{Size: 10})
		if err != nil || len(open.Items) != 1 {
			t.Fatalf("its pending uses are %+v: %v", open.Items, err)
		}
		if _, err := u.Admin().Resolve(ctx, teacher, open.Items[0].ID, true); err != nil {
			t.Errorf("settling its pending use: %v", err)
		}

		leaked, _ := u.Ledger.GetByToken(ctx, "leaked")
		got := http.StatusOK
		if _, err := u.Admin().Restore(ctx, teacher, leaked); err != nil {
			got = admin.Explain(err).Status
		}
		if got != want {
			t.Errorf("restoring what %s revoked: got %d, want %d", actor, got, want)
		}
	}
}
