package database_test

import (
	"io/fs"
	"testing"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/migrations"
)

func TestKeysOfFormat1KeepWhatTheyHad(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		name := source(t)
		ours, err := fs.Sub(migrations.FS, string(database.DialectOf(name)))
		must(t, err)
		runGoose(t, name, ours, 5)
		old := foreign(t, name)
		exec := func(statement string, values ...any) {
			_, err := old.ExecContext(t.Context(), statement, values...)
			must(t, err)
		}
		granted := map[string]string{"issue": "*", "issue,read": "*", "admin,issue": "", "redeem": ""}
		for scopes := range granted {
			exec(`INSERT INTO api_keys VALUES ($1, $2, $3, $4, 1, NULL)`, scopes, scopes, []byte(scopes), scopes)
		}
		revokers := [][]string{{"key:bot", "cli"}, {"cli", "key:bot"}, {}} // the last has had its events pruned
		for n, actors := range revokers {
			id := string(rune('a' + n))
			exec(`INSERT INTO invites VALUES ($1, $2, $3, NULL, $3, 1, 1, 0, NULL, 1, 1, 1, 'key:bot', '', '', '', '')`, n+1, id, []byte(id))
			for _, actor := range actors {
				exec(`INSERT INTO events (happened_at, kind, actor, subject, detail, unannounced) VALUES (1, 'invite.revoked', $1, $2, '', 0)`, actor, id)
			}
		}

		read := testdb.Open(t, name).Read(t.Context())
		for scopes, want := range granted {
			var rooms, contacts string
			must(t, read.Row(`SELECT rooms, contacts FROM api_keys WHERE id = $1`, scopes).Scan(&rooms, &contacts))
			if rooms != want || contacts != want {
				t.Errorf("a key with %s may name %q and %q, want %q", scopes, rooms, contacts, want)
			}
		}
		var restorable string
		must(t, read.Row(`SELECT string_agg(id, ' ') FROM invites WHERE self_revoked = 1`).Scan(&restorable))
		if restorable != "b" {
			t.Errorf("their issuer may restore %q, want the one that it revoked last", restorable)
		}
	})
}
