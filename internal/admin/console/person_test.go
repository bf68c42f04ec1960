package console_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestAPersonWithTwoAccountsIsListedOnce(t *testing.T) {
	u := testapp.Start(t)
	invite := u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = nil })
	signUp := func(name string, services ...tokens.Service) {
		_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
		for _, service := range services {
			begun, beginErr := u.Ledger.Begin(t.Context(), ticket, tokens.Intent{Service: service, Name: name})
			_, resolveErr := u.Ledger.Resolve(t.Context(), begun.ID, true)
			if err := errors.Join(err, beginErr, resolveErr); err != nil {
				t.Fatal(err)
			}
		}
	}
	signUp("oma.berg", tokens.Matrix, tokens.XMPP)
	signUp("opa.berg", tokens.Matrix)

	v := byLink(t, u)
	for _, route := range []string{"/", "/invites", "/invites/" + invite.ID} {
		page := v.send("GET " + route).is(200)
		for _, name := range []string{"oma.berg", "opa.berg"} {
			if got := strings.Count(page.body, name); got != 1 {
				t.Errorf("%s names %s %d times", route, name, got)
			}
		}
	}
	v.send("GET /invites/" + invite.ID).shows("Matrix, XMPP")
}
