package matrix_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestAResetHeedsWhatTheHomeserverSays(t *testing.T) {
	const lookUp, reset = "GET /_synapse/admin/v2/users/{user}", "POST /_synapse/admin/v1/reset_password/{user}"
	const ann = `{"name": "@ann:localhost", "admin": false, `
	for _, test := range []struct {
		route      string
		status     int
		body, want string
	}{
		{lookUp, 200, `{"name": "@ann:localhost"}`, "does not say whether the account is an admin"},
		{lookUp, 200, `{"name": "@bob:localhost", "admin": false}`, "does not say whether the account is an admin"},
		{lookUp, 200, `<h1>Welcome</h1>`, "look the account up"},
		{lookUp, 500, `{"errcode": "M_UNKNOWN"}`, "look the account up"},
		{lookUp, 200, ann + `"deactivated": true}`, "it is deactivated"},
		{lookUp, 200, ann + `"locked": true}`, "it is locked"},
		{lookUp, 200, ann + `"appservice_id": "irc"}`, "belongs to a bridge"},
		{lookUp, 404, `{"errcode": "M_UNRECOGNIZED"}`, "usher needs a homeserver with Synapse's or Dendrite's admin call"},
		{lookUp, 403, `<h1>Forbidden</h1>`, "usher needs a homeserver with Synapse's or Dendrite's admin call"},
		{"GET " + matrixtest.V3 + "/account/whoami", 500, `{}`, "ask whose matrix.access_token is"},
		{"GET " + matrixtest.V3 + "/password_policy", 200, `{"m.minimum_length": 40}`, "at least 40 characters"},
		{reset, 403, `{"errcode": "M_FORBIDDEN", "error": "Password change disabled"}`, "password_config"},
		{reset, 500, `{"errcode": "M_UNKNOWN"}`, "set the password"},
	} {
		fake := matrixtest.NewFake(t, matrixtest.FakeOptions{Overrides: map[string]http.HandlerFunc{test.route: func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(test.status)
			_, _ = io.WriteString(w, test.body)
		}}})
		fake.AddAccount("ann")
		u := testapp.Start(t, append(fake.Settings, "USHER_MATRIX_ACCESS_TOKEN="+fake.AdminToken)...)
		_, err := matrixtest.Resetter(t, u).Reset(t.Context(), "ann", matrixtest.NewPassword)
		if err == nil || !strings.Contains(err.Error(), test.want) || test.route == reset && errors.Is(err, tokens.ErrUnreachable) {
			t.Errorf("%s gives %s: got %v, want %q", test.route, test.body, err, test.want)
		}
		matrixtest.LogIn(t, fake.URL, "ann", matrixtest.Password).OK(t)
		u.Stop()
	}
}

func TestAResetInTheBuiltinDirectory(t *testing.T) {
	u := testapp.Start(t)
	matrixtest.Begin(t, u.URL, matrixtest.Named("ann")).Token(u.Invite(t).Token).OK(t)
	resetter := matrixtest.Resetter(t, u)
	if found, err := resetter.CheckReset(t.Context(), "@Ann:localhost"); err != nil || found.Address != "@ann:localhost" {
		t.Fatalf("%+v, %v", found, err)
	}
	if _, err := resetter.Reset(t.Context(), "bob", matrixtest.NewPassword); !errors.Is(err, account.ErrNoAccount) {
		t.Errorf("a missing account: %v", err)
	}
	if _, err := resetter.Reset(t.Context(), "ann", matrixtest.NewPassword); err != nil {
		t.Fatal(err)
	}
	for password, want := range map[string]bool{matrixtest.Password: false, matrixtest.NewPassword: true} {
		if right, err := u.Ledger.Directory(tokens.Matrix).CheckPassword(t.Context(), "ann", password); right != want {
			t.Errorf("%q: %t, %v", password, right, err)
		}
	}
}

func TestAResetOnMASEndsEveryKindOfSession(t *testing.T) {
	r := startMAS(t, matrixtest.MAS{Lists: map[string][]matrixtest.Object{"user-sessions": {{}}, "oauth2-sessions": {{"scope": "openid"}, {}}}})
	r.fake.AddAccount("ann")
	resetter := matrixtest.Resetter(t, r.usher)
	if _, err := resetter.Reset(t.Context(), "ann", onlyUsherTakes); !errors.Is(err, tokens.ErrPasswordRefused) || r.fake.FinishedSessions() != 0 || !r.logsIn("ann") {
		t.Errorf("a password that MAS refuses: %v", err)
	}
	if ended, err := resetter.Reset(t.Context(), "ann", matrixtest.NewPassword); !ended || err != nil || r.fake.FinishedSessions() != 3 {
		t.Errorf("%t, %v, and %d sessions ended", ended, err, r.fake.FinishedSessions())
	}
}

func TestAResetOnMASSaysThatSessionsRemain(t *testing.T) {
	fake := matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &matrixtest.MAS{}, Overrides: map[string]http.HandlerFunc{"GET /api/admin/v1/user-sessions": http.NotFound}})
	fake.AddAccount("ann")
	if ended, err := matrixtest.Resetter(t, testapp.Start(t, fake.Settings...)).Reset(t.Context(), "ann", matrixtest.NewPassword); ended || err != nil {
		t.Errorf("%t, %v", ended, err)
	}
	matrixtest.LogIn(t, fake.URL, "ann", matrixtest.NewPassword).OK(t)
}

func TestWhatStopsAResetOnMAS(t *testing.T) {
	for want, test := range map[string]struct {
		mas      matrixtest.MAS
		settings []string
	}{
		"signed in as an admin":   {mas: matrixtest.MAS{Lists: map[string][]matrixtest.Object{"oauth2-sessions": {{"scope": "urn:synapse:admin:*"}}}}},
		"needs passwords.enabled": {mas: matrixtest.MAS{Site: matrixtest.Object{"password_login_enabled": false}}},
		"that MAS accepts":        {settings: []string{"USHER_MATRIX_MAS_CLIENT_SECRET=wrong"}},
	} {
		fake := matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &test.mas})
		fake.AddAccount("ann")
		u := testapp.Start(t, append(fake.Settings, test.settings...)...)
		if _, err := matrixtest.Resetter(t, u).CheckReset(t.Context(), "ann"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		u.Stop()
	}
}
