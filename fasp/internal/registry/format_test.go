package registry_test

import (
	"bytes"
	"crypto/ed25519"
	"fmt"
	"testing"

	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestTheFirstFormatOpensWhole(t *testing.T) { testapp.OnFirstFormat(t, readFixture) }

func TestTheSecondFormatOpensWhole(t *testing.T) { readFixture(t, testapp.SecondFormat(t).Start(t)) }

func TestRecordsOutliveTheSecretKey(t *testing.T) { testapp.Rekeyed(t, testdb.SQLite(t), readFixture) }

func readFixture(t *testing.T, u *testapp.Usher) {
	ctx, servers := t.Context(), registry.NewRegistry(u.DB, u.Keyring, u.Now)
	keys, err := servers.BySignInKey(ctx, "private link")
	if got := fmt.Sprint(keys.Domain, " ", keys.State, " ", keys.Capabilities, " ", keys.Secrets.FASPID); err != nil || got != "example.social active [callback] 42" {
		t.Errorf("the server with keys is %s, %v", got, err)
	}
	if !keys.Secrets.PrivateKey.Equal(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{7}, ed25519.SeedSize))) {
		t.Error("its private key has changed")
	}
	if log, err := servers.Callbacks(ctx, keys.ID); err != nil || len(log) == 0 || log[0].Payload != `{"hello":1}` {
		t.Errorf("its log is %+v, %v", log, err)
	}
	jwt, err := servers.ByCredentials(ctx, "client", "client secret")
	if got := fmt.Sprint(jwt.BaseURL, " ", jwt.State, " ", jwt.Secrets.ClientSecret); err != nil || got != "https://example.net/fasp suspended their secret" {
		t.Errorf("the server with a JWT is %s, %v", got, err)
	}
	if kept, err := servers.HasReceipt(ctx, "red_jwt"); err != nil || !kept {
		t.Errorf("its receipt: %t, %v", kept, err)
	}
}
