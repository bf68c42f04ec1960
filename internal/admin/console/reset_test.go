package console_test

import (
	"net/http"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestANameThatTwoMembersShareKeepsTheResetForm(t *testing.T) {
	u := testapp.Start(t, "USHER_SERVICES=matrix,xmpp")
	for _, service := range []tokens.Service{tokens.Matrix, tokens.XMPP} {
		_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: u.Invite(t).Token})
		if err == nil {
			_, err = u.Ledger.Redeem(t.Context(), ticket, tokens.Intent{Service: service, Name: "dora", Password: "correct horse"}, u.Ledger.Directory(service))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	admin := byLink(t, u)
	admin.send("POST /resets", "name", "dora").is(http.StatusConflict).shows(`value="dora"`, "give an address or an id; ", "@dora:localhost", "dora@localhost")
	admin.send("POST /resets", "name", "dora@localhost").is(http.StatusCreated)
}
