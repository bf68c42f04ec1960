package api_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestAPagesTicketIsNoGoodAtTheAPI(t *testing.T) {
	u := testapp.Start(t)
	c, invite := newClient(t, u, apikey.Redeem), u.Invite(t)
	for _, claimed := range []tokens.Service{"", tokens.Matrix} {
		_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token, Service: claimed})
		if err != nil {
			t.Fatal(err)
		}
		for route, more := range map[string]string{"/hold": "", "/release": "", "/redeem": `, "name": "carol"`, "/redemptions": `, "name": "carol"`} {
			c.call("POST "+route, `{"ticket": %q%s}`, ticket, more).is(404)
		}
	}
}
