package matrix_test

import (
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node/health"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// Neither Tuwunel nor Continuwuity runs here. These fakes answer as their source does.

type overrides = map[string]http.HandlerFunc

const displayName = "GET " + mt.V3 + "/profile/{user}/displayname"

func says(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func faults(t *testing.T, u *testapp.Usher) []health.Finding {
	return slices.DeleteFunc(u.Diagnose(t, tokens.Matrix), func(f health.Finding) bool { return f.Level == health.OK })
}

func TestContinuwuityHasADisplayNameForEveryName(t *testing.T) {
	u := testapp.Start(t, mt.NewFake(t, mt.FakeOptions{Flows: [][]string{{wire.StageToken}}, Overrides: overrides{
		displayName: says(200, `{}`),
		"GET " + mt.V3 + "/profile/{user}": func(w http.ResponseWriter, r *http.Request) {
			if r.PathValue("user") == "@admin:localhost" {
				says(200, `{}`)(w, r)
			} else {
				says(404, `{"errcode":"M_NOT_FOUND"}`)(w, r)
			}
		},
	}}).Settings...)
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/register/available?username=admin", nil).Want(t, http.StatusBadRequest, "M_USER_IN_USE")
	mt.Begin(t, u.URL, mt.Named("alice")).Token(u.Invite(t).Token).OK(t)
	if found := faults(t, u); len(found) > 0 {
		t.Errorf("doctor finds %+v", found)
	}
}

func TestContinuwuitysTermsAreKeptBesideUshers(t *testing.T) {
	u := testapp.Start(t, append(mt.NewFake(t, mt.FakeOptions{Flows: [][]string{}, Overrides: overrides{
		"POST " + mt.V3 + "/register": says(401, `{"session":"s","flows":[{"stages":["m.login.terms","m.login.registration_token"]}],
			"params":{"m.login.terms":{"policies":{"version":"latest","rules":{"en":{"name":"Its rules","url":"https://example.org/rules"}}}}}}`),
	}}).Settings, withTerms)...)
	client := mt.Begin(t, u.URL, mt.Object{})
	for _, shown := range []string{client.First.Body, mt.Call(t, http.MethodGet, fallbackURL(client, wire.StageTerms), nil).Body} {
		if !strings.Contains(shown, "example.org/rules") || !strings.Contains(shown, "example.org/terms") {
			t.Errorf("a document is missing from %s", shown)
		}
	}
}

func TestTheDoctorFindsWhatKeepsEveryoneOut(t *testing.T) {
	for want, options := range map[string]mt.FakeOptions{
		"recaptcha_site_key": {Flows: [][]string{{wire.StageToken}, {wire.StageCaptcha}}},
		"nobody can sign up": {Overrides: overrides{displayName: says(200, `{"displayname":"anyone"}`)}},
	} {
		found := faults(t, testapp.Start(t, mt.NewFake(t, options).Settings...))
		if !slices.ContainsFunc(found, func(f health.Finding) bool {
			return f.Level == health.Problem && strings.Contains(f.Detail+f.Fix, want)
		}) {
			t.Errorf("doctor finds %+v, want %q", found, want)
		}
	}
}

func TestTuwunelsForbiddenNamesAreRefusedByUsher(t *testing.T) {
	availability := func(forbidden http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			switch name := r.FormValue("username"); {
			case name == "forbidden":
				forbidden(w, r)
			case strings.Contains(name, " "):
				says(400, `{"errcode":"M_INVALID_USERNAME"}`)(w, r)
			default:
				says(200, `{"available":true}`)(w, r)
			}
		}
	}
	fake := mt.NewFake(t, mt.FakeOptions{Overrides: overrides{
		"GET /_synapse/admin/v1/server_version":     says(200, `{"server_version":"1.9.0"}`),
		"GET /_tuwunel/server_version":              says(200, `{"name":"Tuwunel"}`),
		"GET " + mt.V3 + "/register/available":      availability(says(403, `{"errcode":"M_FORBIDDEN"}`)),
		"GET /_synapse/admin/v1/username_available": availability(says(400, `{"errcode":"M_INVALID_USERNAME"}`)),
	}})
	for accessToken, want := range map[string]error{"": tokens.ErrNameTaken, fake.AdminToken: account.ErrBadName} {
		u := testapp.Start(t, append(fake.Settings, "USHER_MATRIX_ACCESS_TOKEN="+accessToken)...)
		invite, ticket, _ := u.Ledger.Check(t.Context(), tokens.Claim{Token: u.Invite(t).Token})
		_, err := u.Account(t, tokens.Matrix).SignUp(t.Context(), account.Request{Ticket: ticket, Invite: invite, Name: "forbidden", Password: mt.Password})
		if !errors.Is(err, want) || slices.Contains(fake.Accounts(t), "forbidden") {
			t.Errorf("got %v, want %v and no account", err, want)
		}
		mt.Begin(t, u.URL, mt.Named(mt.NewName())).Token(invite.Token).OK(t)
		if found := faults(t, u); len(found) > 0 {
			t.Errorf("doctor finds %+v", found)
		}
	}
}
