package app_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

func open(t *testing.T, environ ...string) (*app.App, error) {
	a, err := app.Open(t.Context(), must(app.LoadConfig("", environ))(t), slog.New(slog.DiscardHandler), nil)
	if err == nil {
		t.Cleanup(func() { _ = a.Close() })
	}
	return a, err
}

func TestRekey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		t.Run("keeps what was handed out working", func(t *testing.T) {
			testapp.Rekeyed(t, source(t), func(t *testing.T, u *testapp.Usher) {
				same(t, must(u.Ledger.GetByToken(t.Context(), "busy"))(t).Token, "busy")
				_, _, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: "full-house", Typed: true})
				same(t, err, nil)
				wantStatus(t, http.StatusOK, u.URL+"/api/v1/invites", "Authorization", "Bearer "+fixtureAPIKey)
				_, console := fetch(t, u.URL+"/admin/keys", "Cookie", fixtureCookie)
				same(t, strings.Contains(console, "former"), false)
			})
		})
		t.Run("beside a process that writes", func(t *testing.T) { rekeyBesideWriter(t, "USHER_DATABASE="+source(t), "USHER_DATA="+t.TempDir()) })
		t.Run("keeps a webhook's deliveries with their endpoint", func(t *testing.T) {
			environ := []string{"USHER_DATABASE=" + source(t), "USHER_DATA=" + t.TempDir()}
			endpoint := func(a *app.App) string { return hex.EncodeToString(a.Keyring.Key("webhook endpoints").Hash("url")) }
			before := must(open(t, environ...))(t)
			must(before.DB.Exec(t.Context(), `INSERT INTO webhook_deliveries VALUES (1, '', $1, '', '', '', 0, 0, 0, NULL, '')`, endpoint(before)))(t)
			must(before.Rekey(t.Context(), ""))(t)
			after, stored := must(open(t, environ...))(t), ""
			same(t, after.DB.Read(t.Context()).Row(`SELECT endpoint FROM webhook_deliveries`).Scan(&stored), nil)
			same(t, []bool{stored == endpoint(after), stored == endpoint(before)}, []bool{true, false})
		})
		t.Run("that fails changes nothing", func(t *testing.T) {
			environ := []string{"USHER_DATABASE=" + source(t), "USHER_DATA=" + t.TempDir()}
			a := must(open(t, environ...))(t)
			good, bad := must(a.Ledger.Create(t.Context(), anInvite()))(t), must(a.Ledger.Create(t.Context(), anInvite()))(t)
			must(a.DB.Exec(t.Context(), `UPDATE invites SET token_sealed = $1 WHERE id = $2`, []byte("damaged"), bad.ID))(t)
			if _, err := a.Rekey(t.Context(), ""); err == nil || !strings.Contains(err.Error(), bad.ID) {
				t.Errorf("got %v", err)
			}
			same(t, must(must(open(t, environ...))(t).Ledger.GetByToken(t.Context(), good.Token))(t).ID, good.ID)
		})
	})
}

func anInvite() tokens.Draft { return tokens.Draft{Services: []tokens.Service{tokens.Matrix}} }

func rekeyBesideWriter(t *testing.T, environ ...string) {
	writer, admin := must(open(t, environ...))(t), must(open(t, environ...))(t)
	var issued []string
	rekeyed := make(chan error, 1)
	for {
		invite, err := writer.Ledger.Create(t.Context(), anInvite())
		if err != nil {
			same(t, errors.Is(err, database.ErrKeyReplaced), true)
			break
		}
		if issued = append(issued, invite.Token); len(issued) == 20 {
			go func() {
				_, err := admin.Rekey(t.Context(), "")
				rekeyed <- err
			}()
		}
	}
	if len(issued) < 20 {
		t.Fatal("the writer failed early")
	}
	same(t, <-rekeyed, nil)
	same(t, errors.Is(writer.DB.Ping(t.Context()), database.ErrKeyReplaced), true)
	after := must(open(t, environ...))(t)
	for _, token := range issued {
		must(after.Ledger.GetByToken(t.Context(), token))(t)
	}
}

func TestRekeyLeavesNoOldValueInTheFiles(t *testing.T) {
	data := t.TempDir()
	a := must(open(t, "USHER_DATA="+data))(t)
	invites := make([]tokens.Invite, 200)
	for n := range invites {
		invites[n] = must(a.Ledger.Create(t.Context(), anInvite()))(t)
	}
	old := must(database.Collect(a.DB.Read(t.Context()), database.Value[[]byte], `SELECT token_sealed FROM invites UNION SELECT token_hash FROM invites`))(t)
	same(t, len(old), 400)
	must(a.DB.Exec(t.Context(), `DELETE FROM invites WHERE seq > 50`))(t)
	must(a.Rekey(t.Context(), ""))(t)
	for _, name := range []string{"usher.db", "usher.db-wal"} {
		content := must(os.ReadFile(filepath.Join(data, name)))(t)
		for _, value := range old {
			if bytes.Contains(content, value) {
				t.Fatalf("%s holds a value made with the old key", name)
			}
		}
	}
}

func TestARekeyThatWasKilledAfterItsCommitIsFinishedAtTheNextStart(t *testing.T) {
	for about, left := range map[string]func(old, next []byte) []byte{
		"before it wrote the key file": func(old, _ []byte) []byte { return old },
		"while it wrote the key file":  func(old, next []byte) []byte { return append(next[:9:9], old[9:]...) },
	} {
		t.Run(about, func(t *testing.T) {
			data := "USHER_DATA=" + t.TempDir()
			a := must(open(t, data))(t)
			invite, keyFile := must(a.Ledger.Create(t.Context(), anInvite()))(t), a.Config.KeyFile()
			old := must(os.ReadFile(must(a.Rekey(t.Context(), ""))(t)))(t)
			next := must(os.ReadFile(keyFile))(t)
			staged := keyFile + ".new-" + seal.Fingerprint(must(a.DB.Read(t.Context()).KeyCheck())(t))
			same(t, errors.Join(os.WriteFile(staged, next, 0o600), os.WriteFile(keyFile, left(old, next), 0o600)), nil)

			must(must(open(t, data))(t).Ledger.GetByToken(t.Context(), invite.Token))(t)
			same(t, must(os.ReadFile(keyFile))(t), next)
			same(t, must(filepath.Glob(keyFile+".new-*"))(t), nil)
		})
	}
}

func TestAKeyInQuotesOpensADatabaseMadeWithOrWithoutThem(t *testing.T) {
	const key = "a key that is long enough for usher"
	for _, made := range []string{key, `"` + key + `"`} {
		data := t.TempDir()
		same(t, os.WriteFile(filepath.Join(data, "secret.key"), []byte(made), 0o600), nil)
		first := must(open(t, "USHER_DATA="+data))(t)
		same(t, must(open(t, "USHER_DATA="+data, `USHER_SECRET_KEY="`+key+`"`))(t).Instance(), first.Instance())
	}
}
