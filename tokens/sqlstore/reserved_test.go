package sqlstore_test

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

func newLedger(t *testing.T, options tokens.Options) *tokens.Ledger {
	t.Helper()
	store, err := sqlstore.Open(t.Context(), filepath.Join(t.TempDir(), "usher.db"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = store.Close() })
	ledger, err := tokens.New(t.Context(), store, []byte(strings.Repeat("k", 32)), options)
	if err != nil {
		t.Fatal(err)
	}
	return ledger
}

func TestOnlyAnInviteForAReservedNameAdmitsIt(t *testing.T) {
	ledger := newLedger(t, tokens.Options{ReservedNames: []string{"Admin"}})
	for _, service := range []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.App} {
		for _, c := range []struct {
			fixed, name string
			want        error
		}{
			{"", "admin", tokens.ErrNameTaken}, {"", "ADMIN", tokens.ErrNameTaken}, {"", "ａｄｍｉｎ", tokens.ErrNameTaken},
			{"", "admina", nil}, {"admin", "admin", nil},
		} {
			invite, err := ledger.Create(t.Context(), tokens.Draft{Services: []tokens.Service{service}, Username: c.fixed})
			if err != nil {
				t.Fatal(err)
			}
			_, ticket, _ := ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
			if _, err := ledger.Begin(t.Context(), ticket, tokens.Intent{Service: service, Name: c.name}); !errors.Is(err, c.want) {
				t.Errorf("%s on %s, with an invite for %q: got %v, want %v", c.name, service, c.fixed, err, c.want)
			}
		}
	}
}
