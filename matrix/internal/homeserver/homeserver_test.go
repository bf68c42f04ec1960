package homeserver_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node/health"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const (
	profile   = "GET " + mt.V3 + "/profile/{user}/displayname"
	available = "GET " + mt.V3 + "/register/available"
	register  = "POST /_synapse/admin/v1/register"
)

type overrides = map[string]http.HandlerFunc

func says(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func connect(t *testing.T, url, serverName string) *homeserver.Client {
	client, err := homeserver.New(homeserver.Options{URL: url + "/", ServerName: serverName, Timeout: time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func fake(t *testing.T, o overrides) *homeserver.Client {
	return connect(t, mt.NewFake(t, mt.FakeOptions{Overrides: o}).URL, "localhost")
}

func TestExistsIsAnErrorWhenTheServerCannotTell(t *testing.T) {
	private := says(401, `{"errcode":"M_MISSING_TOKEN"}`)
	for name, o := range map[string]overrides{
		"profiles are private":      {profile: private},
		"every name is called free": {profile: private, available: says(200, `{"available":true}`)},
		"a web server's 404":        {profile: says(404, "Not Found")},
		"an unknown endpoint":       {profile: says(404, `{"errcode":"M_UNRECOGNIZED"}`)},
		"an empty answer":           {profile: private, available: says(200, `{}`)},
	} {
		if taken, err := fake(t, o).SharedSecret("").Exists(t.Context(), "admin"); !errors.Is(err, homeserver.ErrCannotTell) {
			t.Errorf("%s: %t, %v", name, taken, err)
		}
	}
}

func TestAFailingServerIsNotAskedAnotherWay(t *testing.T) {
	client := fake(t, overrides{available: says(500, `{"errcode":"M_UNKNOWN"}`), profile: says(404, `{"errcode":"M_NOT_FOUND"}`)})
	if taken, err := client.SharedSecret("").Exists(t.Context(), "admin"); !errors.Is(err, tokens.ErrUnreachable) {
		t.Errorf("Exists = %t, %v", taken, err)
	}
}

func TestWithNamesHiddenOnlyAnEarlyRefusalFreesAUse(t *testing.T) {
	for _, c := range []struct {
		status int
		code   string
		early  bool
	}{
		{403, "M_UNKNOWN", true},
		{400, "M_EXCLUSIVE", true},
		{400, "M_TOO_LARGE", false},
		{403, "M_RESOURCE_LIMIT_EXCEEDED", false},
	} {
		client := fake(t, overrides{register: says(c.status, `{"errcode":"`+c.code+`"}`), profile: says(401, `{"errcode":"M_MISSING_TOKEN"}`)})
		_, err := client.SharedSecret("").Register(t.Context(), homeserver.Account{Name: "alice"})
		if err == nil || errors.Is(err, tokens.ErrRefused) != c.early || errors.Is(err, tokens.ErrUnreachable) {
			t.Errorf("%d %s: %v", c.status, c.code, err)
		}
	}
}

func TestOnlyCertainFailuresFreeAUse(t *testing.T) {
	for _, c := range []struct {
		name   string
		answer http.HandlerFunc
		want   error // nil for an unknown outcome
	}{
		{"alice", says(400, `{"errcode":"M_USER_IN_USE"}`), tokens.ErrNameTaken},
		{"alice", says(400, `{"errcode":"M_EXCLUSIVE"}`), tokens.ErrRefused},
		{"alice", says(429, `{"errcode":"M_LIMIT_EXCEEDED"}`), tokens.ErrUnreachable},
		{"alice", says(403, `{"errcode":"M_RESOURCE_LIMIT_EXCEEDED"}`), tokens.ErrClosed},
		{"alice", says(403, `{"errcode":"M_UNKNOWN","error":"HMAC incorrect"}`), tokens.ErrClosed},
		{"admin", says(403, `{"errcode":"M_RESOURCE_LIMIT_EXCEEDED"}`), nil}, // refused, yet it exists
		{"alice", says(500, `{"errcode":"M_UNKNOWN"}`), nil},
		{"alice", says(504, "Gateway Timeout"), nil},
		{"alice", says(408, "Request Timeout"), nil},
		{"alice", says(200, `{}`), nil},
		{"alice", says(200, `{"user_`), nil},
	} {
		_, err := fake(t, overrides{register: c.answer}).SharedSecret("").Register(t.Context(), homeserver.Account{Name: c.name})
		for _, certain := range []error{tokens.ErrNameTaken, tokens.ErrRefused, tokens.ErrClosed, tokens.ErrUnreachable} {
			if err == nil || errors.Is(err, certain) != errors.Is(c.want, certain) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		}
	}
}

func TestAConnectionNeverMadeIsUnreachable(t *testing.T) {
	closed := httptest.NewServer(nil)
	closed.Close()
	client, ready := connect(t, closed.URL, "localhost"), wire.Challenge{Flows: []wire.Flow{{Stages: []string{wire.StageToken}}}}
	_, bySecret := client.SharedSecret("s").Register(t.Context(), homeserver.Account{Name: "alice"})
	_, byRelay := client.Relay("t").Register(t.Context(), ready, homeserver.Account{Name: "alice"})
	_, lookingUp := client.Relay("t").Exists(t.Context(), "alice")
	_, probing := client.Probe(t.Context())
	for n, err := range []error{bySecret, byRelay, lookingUp, probing} {
		if !errors.Is(err, tokens.ErrUnreachable) {
			t.Errorf("call %d: %v", n, err)
		}
	}
}

func TestTheServersPasswordPolicyApplies(t *testing.T) {
	client := fake(t, overrides{"GET " + mt.V3 + "/password_policy": says(200,
		`{"m.minimum_length":6,"m.require_digit":true,"m.require_symbol":true,"m.require_lowercase":true,"m.require_uppercase":true}`)})
	for password, want := range map[string]account.PasswordRule{
		"Aa1!": account.LongEnough, "Aaaaa!": account.HasDigit, "AAAA1!": account.HasLower, "aaaa1!": account.HasUpper, "Aaaaa1": account.HasSymbol, "Aa!aa1": "",
	} {
		err := client.CheckPassword(t.Context(), password)
		if broken, _ := errors.AsType[*account.PasswordError](err); (err == nil) != (want == "") || broken != nil && broken.Rule != want {
			t.Errorf("%s: %v, want %q", password, err, want)
		}
	}
}

func TestTheDoctorSaysWhatToChange(t *testing.T) {
	open := mt.NewFake(t, mt.FakeOptions{Flows: [][]string{{wire.StageDummy}}})
	before := open.Accounts(t)
	byToken := mt.NewFake(t, mt.FakeOptions{Flows: [][]string{{wire.StageToken}}})
	closed := mt.NewFake(t, mt.FakeOptions{})
	broken := mt.NewFake(t, mt.FakeOptions{Overrides: overrides{available: says(500, `{"errcode":"M_UNKNOWN"}`)}})
	secret := func(url, name string) []health.Finding {
		return connect(t, url, name).SharedSecret(mt.FakeSecret).Diagnose(t.Context())
	}
	relay := func(url string) []health.Finding {
		return connect(t, url, "localhost").Relay(mt.FakeRelayToken).Diagnose(t.Context())
	}
	for _, c := range []struct {
		findings []health.Finding
		level    health.Level
		fix      string
	}{
		{secret(open.URL, "localhost"), health.Problem, "enable_registration: false"},
		{secret(byToken.URL, "localhost"), health.Warning, "enable_registration: false"},
		{secret(closed.URL, "example.org"), health.Problem, `matrix.server_name to "localhost"`},
		{secret(closed.URL+"/elsewhere", "localhost"), health.Problem, "matrix.homeserver_url"},
		{secret(broken.URL, "localhost"), health.Problem, "homeserver's log"},
		{relay(open.URL), health.Problem, "registration_requires_token"},
		{relay(closed.URL), health.Problem, "enable_registration"},
	} {
		bad := slices.DeleteFunc(c.findings, func(f health.Finding) bool { return f.Level == health.OK })
		if len(bad) != 1 || bad[0].Level != c.level || !strings.Contains(bad[0].Fix, c.fix) {
			t.Errorf("findings = %+v, want a %s with %q", bad, c.level, c.fix)
		}
	}
	if names := open.Accounts(t); !slices.Equal(names, before) {
		t.Errorf("the open server now has %v", names)
	}
}
