package sqlstore_test

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/tokens"
)

func noted(note string) func(*tokens.Draft) { return func(d *tokens.Draft) { d.Note = note } }

func named(name string) func(*tokens.Draft) { return func(d *tokens.Draft) { d.Username = name } }

func token(token string) func(*tokens.Draft) { return func(d *tokens.Draft) { d.Token = token } }

func (w *world) lasting(d time.Duration) func(*tokens.Draft) {
	return func(draft *tokens.Draft) { draft.ExpiresAt = w.clock.Now().Add(d) }
}

func inviteRules() []rule {
	return []rule{
		{"an invite reads back whole", func(w *world) {
			created := w.invite(3, func(d *tokens.Draft) {
				d.Services = []tokens.Service{tokens.FASP, tokens.XMPP, tokens.Matrix}
				d.ExpiresAt = time.Date(2099, 3, 4, 5, 6, 7, 8_900_000, time.FixedZone("", 5*3600+1800))
				d.Note, d.Welcome, d.Issuer = "'); DROP TABLE invites; --\n日本語", "Hi <b>", "romeo@example.org"
				d.Username, d.Contact, d.Domain, d.Rooms = "juliet", "romeo@example.org", "example.social", []string{"#a:b", "!c"}
			})
			got, err := w.GetByToken(w.ctx, created.Token)
			w.want(err, nil)
			created.Cursor = got.Cursor
			if !reflect.DeepEqual(got, created) || got.ExpiresAt.Format(time.RFC3339Nano) != "2099-03-03T23:36:07.008Z" {
				w.Fatalf("read %+v\nmade %+v", got, created)
			}
			if !regexp.MustCompile(`^[2-9a-hjkmnp-z]{20}$`).MatchString(got.Token) {
				w.Fatalf("the generated token is %q", got.Token)
			}
		}},
		{"bad drafts name their field", func(w *world) {
			for field, edits := range map[string][]func(*tokens.Draft){
				"token":        {token("a b"), token("ü"), token(strings.Repeat("a", 65))},
				"uses_allowed": {func(d *tokens.Draft) { d.UsesAllowed = new(-1) }},
				"expires_at":   {w.lasting(0), func(d *tokens.Draft) { d.ExpiresAt = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC) }},
				"services":     {func(d *tokens.Draft) { d.Services = nil }, func(d *tokens.Draft) { d.Services[0] = tokens.Contact }},
				"note":         {noted("\x00"), noted("\x1b[2J"), noted("\xff"), noted(strings.Repeat("é", 1001))},
				"username":     {named("a b"), named("@a:b")},
				"contact":      {func(d *tokens.Draft) { d.ContactOnly = true }},
				"rooms":        {func(d *tokens.Draft) { d.Rooms = []string{"lobby"} }},
				"domain":       {func(d *tokens.Draft) { d.Domain = "example.social" }},
			} {
				for _, edit := range edits {
					_ = w.wantField(errOf(w.Create(w.ctx, draft(1, edit))), field)
				}
			}
		}},
		{"a batch is all or nothing", func(w *world) {
			w.want(errOf(w.CreateBatch(w.ctx, []tokens.Draft{draft(1), draft(1, token("x")), draft(1, token("x"))})), tokens.ErrDuplicate)
			if refused := w.wantField(errOf(w.CreateBatch(w.ctx, []tokens.Draft{draft(1), draft(-1)})), "uses_allowed"); refused.Index != 1 {
				w.Fatalf("the error points at draft %d", refused.Index)
			}
			if left := w.list(tokens.Filter{}); len(left) != 0 {
				w.Fatalf("%d invites were left behind", len(left))
			}
		}},
		{"lists filter", func(w *world) {
			w.invite(1, noted("Straße"), func(d *tokens.Draft) { d.Services, d.Issuer = []tokens.Service{tokens.FASP}, "Ann" })
			w.want(w.redeem(w.ticket(w.invite(1, noted("50%"))), "Bob"), nil)
			secret := w.invite(1, noted("old"), w.lasting(time.Hour), named("Juliet"))
			w.invite(1, noted("contact"), func(d *tokens.Draft) { d.Contact, d.ContactOnly = "a@b", true })
			w.want(errOf(w.Revoke(w.ctx, w.invite(1, noted("leaked")).ID)), nil)
			w.clock.Advance(time.Hour)
			for filter, want := range map[tokens.Filter]string{
				{}: "leaked contact old 50% Straße", {OldestFirst: true, Limit: 2}: "Straße 50%",
				{State: tokens.Active}: "contact Straße", {State: tokens.UsedUp}: "50%",
				{State: tokens.Expired}: "old", {State: tokens.Revoked}: "leaked",
				{Service: tokens.Matrix}: "leaked old 50%", {Service: tokens.XMPP}: "leaked contact old 50%",
				{Issuer: "Ann"}: "Straße", {Note: "STRASSE"}: "Straße", {Note: "%"}: "50%", {Note: "_"}: "",
				{Search: "juli"}: "old", {Search: "BOB"}: "50%", {Search: "ann"}: "Straße", {Search: secret.Token}: "old", {Search: secret.ID}: "old",
			} {
				w.wantNotes(filter, want)
			}
		}},
		{"lists go on across pages", func(w *world) {
			made, err := w.CreateBatch(w.ctx, slices.Repeat([]tokens.Draft{draft(1)}, 510))
			w.want(err, nil)
			head := w.list(tokens.Filter{OldestFirst: true, Limit: 5})
			all := slices.Concat(head, w.list(tokens.Filter{OldestFirst: true, After: head[4].Cursor}))
			if !slices.EqualFunc(all, made, func(a, b tokens.Invite) bool { return a.ID == b.ID }) {
				w.Fatalf("listed %d of %d invites, or out of order", len(all), len(made))
			}
		}},
		{"an edit changes what it names and keeps a past expiry", func(w *world) {
			invite := w.invite(1, w.lasting(time.Hour))
			w.clock.Advance(2 * time.Hour)
			edited, err := w.Edit(w.ctx, invite.ID, func(d *tokens.Draft) { *d.UsesAllowed = 5 })
			if stored, _ := w.Get(w.ctx, invite.ID); err != nil || edited.State != tokens.Expired || *stored.UsesAllowed != 5 {
				w.Fatalf("got %+v, %v", stored, err)
			}
			_ = w.wantField(errOf(w.Edit(w.ctx, invite.ID, token("other"))), "token")
			_ = w.wantField(errOf(w.Edit(w.ctx, invite.ID, w.lasting(-time.Minute))), "expires_at")
			w.want(errOf(w.Edit(w.ctx, invite.ID, w.lasting(time.Minute))), nil)
			w.want(w.check(invite), nil)
			w.want(errOf(w.Edit(w.ctx, "inv_\x00", noted(""))), tokens.ErrNotFound)
		}},
		{"an import keeps counters and can be repeated", func(w *world) {
			old := []tokens.Invite{
				{Draft: draft(3, token("a")), Completed: 2, ID: "inv_kept"},
				{Draft: draft(1, token("b"), w.lasting(-time.Hour))},
				{Draft: draft(1, token("c")), State: tokens.Revoked},
			}
			for _, run := range []struct {
				dry           bool
				added, stored int
			}{{true, 3, 0}, {false, 3, 3}, {false, 0, 3}} {
				added, err := w.Import(w.ctx, old, tokens.ImportOptions{DryRun: run.dry})
				if stored := len(w.list(tokens.Filter{})); err != nil || len(added) != run.added || stored != run.stored {
					w.Fatalf("%+v: added %d and stored %d: %v", run, len(added), stored, err)
				}
			}
			w.wantCounts(old[0], 0, 2)
			w.want(w.check(old[1]), tokens.ErrExpired)
			w.want(w.check(old[2]), tokens.ErrRevoked)
			old[0].Token = "d"
			_ = w.wantField(errOf(w.Import(w.ctx, old, tokens.ImportOptions{})), "id")
		}},
		{"a quota counts invites that were used or still may be", func(w *world) {
			within := func() (tokens.Invite, error) { return w.CreateWithin(w.ctx, draft(1, w.lasting(time.Hour)), 2) }
			w.invite(1, func(d *tokens.Draft) { d.Contact, d.ContactOnly = "a@b", true })
			used, err := within()
			w.want(err, nil)
			w.want(w.redeem(w.ticket(used), "ann"), nil)
			w.want(errOf(within()), nil)
			w.clock.Advance(time.Hour)
			w.want(errOf(within()), tokens.ErrQuota)
			w.clock.Advance(31 * time.Minute)
			w.want(errOf(within()), nil)
			w.want(errOf(within()), tokens.ErrQuota)
		}},
	}
}
