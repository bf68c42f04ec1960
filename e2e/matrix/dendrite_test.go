package matrix_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// Dendrite reports success for a password that bcrypt refuses, and makes no account.
func TestDendriteIsNotGivenAPasswordThatItCannotHash(t *testing.T) {
	h := harness.StartDendrite(t)
	u := testapp.Start(t, h.Settings()...)
	invite, longest := u.Invite(t), strings.Repeat("é", 36)
	client := mt.Begin(t, u.URL, mt.Object{"username": "alice"})
	client.Token(invite.Token).Want(t, http.StatusBadRequest, "M_MISSING_PARAM")
	client.Send(nil, mt.Object{"password": longest + "x"}).Want(t, http.StatusBadRequest, "M_WEAK_PASSWORD")
	client.Send(nil, mt.Object{"password": longest}).OK(t)
	_, err := h.Login(t, "alice", longest)
	harness.Must(t, err)
}

// While its database fails, Dendrite says of every profile that there is none.
func TestAFailingDendriteCallsNoNameFree(t *testing.T) {
	h := harness.StartDendrite(t)
	h.NewAccount(t, "alice", false)
	service := testapp.Start(t, h.Settings()...).Account(t, tokens.Matrix)
	h.Exec(t, `ALTER TABLE userapi_accounts RENAME TO gone; ALTER TABLE userapi_profiles RENAME TO gone_too`)
	if taken, err := service.Exists(t.Context(), "alice"); err == nil {
		t.Errorf("Exists = %t, and no error", taken)
	}
}

func TestADendriteThatCannotWriteSpendsNoUse(t *testing.T) {
	h := harness.StartDendrite(t)
	u := testapp.Start(t, h.Settings()...)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	fill := func(table string) {
		h.Exec(t, `DROP TRIGGER IF EXISTS full; CREATE TRIGGER full BEFORE INSERT ON `+table+` BEGIN SELECT RAISE(ABORT, 'disk full'); END`)
	}
	fill("userapi_accounts") // Dendrite says that the name is taken
	client.Token(invite.Token).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
	mt.WantCounts(t, u, invite, 0, 0)
	fill("userapi_profiles") // it answers with a login
	client.Token(invite.Token).Want(t, http.StatusGatewayTimeout, "M_UNKNOWN")
	mt.WantCounts(t, u, invite, 1, 0)
	h.Exec(t, `DROP TRIGGER full`)
	client.Send(nil, nil).OK(t)
	_, err := h.Login(t, "alice", mt.Password)
	harness.Must(t, err)
}
