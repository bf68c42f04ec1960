package reset_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/tokens"
)

func TestWhichAccountsALinkGets(t *testing.T) {
	r := start(t)
	r.join("anna")
	r.join("duke")
	r.Config.XMPP.Admins = []string{"duke"} // a name that is listed already could not sign up
	r.Config.XMPP.EjabberdAPI = "http://robot%40localhost:secret@127.0.0.1/api"
	for service, names := range map[tokens.Service][]string{tokens.Matrix: {"twin"}, tokens.XMPP: {"twin", "elder"}, tokens.App: {"Cy", "anna"}} {
		for _, name := range names {
			r.must(r.Ledger.Directory(service).Create(t.Context(), name, oldPassword))
		}
	}
	service := admin.Service{Resets: r.App.Resets()}
	for _, c := range []struct {
		name string
		only []tokens.Service
		want string
	}{
		{" ANNA ", nil, "[@anna:localhost anna@localhost]"},
		{"anna@localhost", nil, "[@anna:localhost anna@localhost]"},
		{"anna", []tokens.Service{tokens.XMPP, tokens.App}, "[anna@localhost anna]"},
		{"Elder", nil, "[elder@localhost]"},
		{"app:cy", nil, "[cy]"},
		{"twin", nil, "invalid_field"},
		{"@twin:localhost", nil, "[@twin:localhost]"},
		{"twin", []tokens.Service{tokens.Matrix, tokens.XMPP}, "[@twin:localhost twin@localhost]"},
		{"elder@elsewhere.example", nil, "not_found"},
		{"nobody", nil, "not_found"},
		{"duke", nil, "protected"},
		{"robot@localhost", nil, "protected"},
		{"duke", []tokens.Service{tokens.Matrix}, "[@duke:localhost]"},
		{"anna", []tokens.Service{tokens.LDAP}, "invalid_field"},
		{"", nil, "invalid_field"},
		{"an\x00na", nil, "invalid_field"},
		{strings.Repeat("a", 2000), nil, "invalid_field"},
	} {
		created, err := service.CreateReset(t.Context(), c.name, c.only)
		var addresses []string
		for _, a := range created.Accounts {
			addresses = append(addresses, a.Address)
		}
		got := fmt.Sprint(addresses)
		if err != nil {
			got = admin.Explain(err).Code
		}
		if got != c.want {
			t.Errorf("%.20q on %v gives %s (%v), want %s", c.name, c.only, got, err, c.want)
		}
	}
	r.use(http.StatusOK, "is changed", r.link("cy"), newPassword)
	r.wantPassword("Cy", newPassword, tokens.App)
}

func TestTheAdminHearsWhatAServerCannotDo(t *testing.T) {
	r := start(t)
	r.join("anna")
	matrix := r.breakable(tokens.Matrix)
	for _, c := range []struct {
		fault    error
		accounts int
		warning  string
	}{
		{&account.RightError{Need: "an admin's token"}, 1, "is left out: to reset a password, usher needs an admin's token"},
		{account.ErrNoAccount, 1, "is left out: there is no such account"},
		{tokens.ErrUnreachable, 2, "is not checked until the link is used"},
	} {
		matrix.onCheck = failing(c.fault)
		created, err := r.Resets().Create(t.Context(), "anna", nil)
		if err != nil || len(created.Accounts) != c.accounts || !strings.Contains(fmt.Sprint(created.Warnings), "@anna:localhost (Matrix) "+c.warning) {
			t.Errorf("with %q: got %v, %v and %v", c.fault, created.Accounts, created.Warnings, err)
		}
	}
	lacking := &account.RightError{Need: "an admin's token"}
	matrix.onCheck = failing(lacking)
	if _, err := r.Resets().Create(t.Context(), "anna", []tokens.Service{tokens.Matrix}); !errors.Is(err, lacking) {
		t.Errorf("a link without accounts gives %v", err)
	}
}
