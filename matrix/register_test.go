package matrix_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const withTerms = "USHER_TERMS_URL=https://example.org/terms"

func wantStages(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("stages = %v, want %v", got, want)
	}
}

func TestFirstRequests(t *testing.T) {
	u := testapp.Start(t)
	for _, c := range []struct {
		body   string
		status int
		code   string
	}{
		{`{}`, 401, ""},
		{`{"auth":{}}`, 401, ""},
		{`{"auth":null,"username":null}`, 401, ""},
		{`{"auth":{"type":"m.login.dummy"}}`, 401, ""},
		{`{"auth":{"type":"m.login.registration_token"}}`, 401, "M_MISSING_PARAM"},
		{`{"auth":{"type":"m.login.registration_token","token":7}}`, 401, "M_INVALID_PARAM"},
		{`{"auth":{"type":"m.login.registration_token","token":null}}`, 401, "M_INVALID_PARAM"},
		{`{"auth":{"type":"m.login.registration_token","token":"wrong"}}`, 401, "M_UNAUTHORIZED"},
		{`{"auth":{"type":"m.login.terms"}}`, 401, "M_UNRECOGNIZED"},
		{`{"auth":{"session":"un\u0000known"}}`, 400, "M_UNKNOWN"},
		{`{"auth":{"session":1}}`, 400, "M_INVALID_PARAM"},
		{`{"auth":[]}`, 400, "M_INVALID_PARAM"},
		{`{"username":"a b"}`, 400, "M_INVALID_USERNAME"},
		{`{"username":"a\u0000b"}`, 400, "M_INVALID_USERNAME"},
		{`{"username":""}`, 400, "M_INVALID_USERNAME"},
		{`{"password":"short"}`, 400, "M_WEAK_PASSWORD"},
		{`{"password":""}`, 400, "M_WEAK_PASSWORD"},
		{`{"password":"long enough\u0000admin"}`, 400, "M_WEAK_PASSWORD"},
		{`{"device_id":"` + strings.Repeat("d", 256) + `"}`, 400, "M_INVALID_PARAM"},
		{`{"inhibit_login":"yes"}`, 400, "M_INVALID_PARAM"},
		{``, 400, "M_NOT_JSON"},
		{`[]`, 400, "M_BAD_JSON"},
		{strings.Repeat("[", 20_000), 400, "M_NOT_JSON"},
		{`{"x":"` + strings.Repeat("x", 70_000) + `"}`, 413, "M_TOO_LARGE"},
	} {
		reply := mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", c.body)
		if reply.Status != c.status || reply.Code != c.code || reply.Header.Get("Access-Control-Allow-Origin") != "*" {
			t.Errorf("%.80s: got %d %s, want %d %s", c.body, reply.Status, reply.Body, c.status, c.code)
		}
		if c.status == http.StatusUnauthorized && (reply.Session == "" || reply.Params == nil || !reply.Offers(wire.StageToken) || len(reply.Completed) > 0) {
			t.Errorf("%s: the challenge is %s", c.body, reply.Body)
		}
	}
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register?kind=guest", nil).Want(t, http.StatusForbidden, "M_FORBIDDEN")
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/register", nil).Want(t, http.StatusMethodNotAllowed, "M_UNRECOGNIZED")
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register/email/requestToken", `{}`).Want(t, http.StatusForbidden, "M_THREEPID_DENIED")
	if h := mt.Call(t, http.MethodOptions, u.URL+mt.V3+"/register", nil).Want(t, http.StatusNoContent, "").Header; !strings.Contains(h.Get("Access-Control-Allow-Headers"), "Authorization") {
		t.Errorf("preflight = %v", h)
	}
}

func TestTheDirectoryMakesAccountsOnEveryPathButNoAccessToken(t *testing.T) {
	u := testapp.Start(t)
	invite := u.Invite(t, mt.Uses(3))
	for version, stage := range map[string]string{"r0": wire.StageTokenUnstable, "v3": wire.StageToken, "unstable": wire.StageToken} {
		reply := mt.Call(t, http.MethodPost, u.URL+"/_matrix/client/"+version+"/register",
			mt.Object{"username": version, "password": mt.Password, "auth": mt.Object{"type": stage, "token": invite.Token}}).OK(t)
		if want := `{"user_id":"@` + version + `:localhost","home_server":"localhost"}`; reply.Body != want {
			t.Errorf("answer = %s, want %s", reply.Body, want)
		}
		if ok, err := u.Ledger.Directory(tokens.Matrix).CheckPassword(t.Context(), version, mt.Password); !ok {
			t.Errorf("the password does not work: %v", err)
		}
	}
	mt.WantCounts(t, u, invite, 0, 3)
}

func TestALimitOfZeroAdmitsNobody(t *testing.T) {
	u := testapp.Start(t)
	mt.Begin(t, u.URL, mt.Named("alice")).Token(u.Invite(t, mt.Uses(0)).Token).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
}

func TestTermsAndTokenComeInAnyOrder(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t, mt.Uses(2))
	first := mt.Begin(t, u.URL, mt.Named("first"))
	wantStages(t, first.First.Flows[0].Stages, wire.StageToken, wire.StageTerms)
	if !strings.Contains(string(first.First.Params[wire.StageTerms]), `"url":"https://example.org/terms"`) {
		t.Errorf("challenge = %s", first.First.Body)
	}
	first.Token(invite.Token)
	wantStages(t, first.Token(invite.Token).Want(t, http.StatusUnauthorized, "").Completed, wire.StageToken)
	first.Token(u.Invite(t).Token).Want(t, http.StatusUnauthorized, "M_INVALID_PARAM")
	mt.WantCounts(t, u, invite, 1, 0)
	first.Stage(wire.StageTerms).OK(t)

	second := mt.Begin(t, u.URL, mt.Named("second"))
	wantStages(t, second.Stage(wire.StageTerms).Completed, wire.StageTerms)
	second.Token(invite.Token).OK(t)
	mt.WantCounts(t, u, invite, 0, 2)
}

func TestAnAbandonedSignUpGivesItsUseBack(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t)
	idle, next := mt.Begin(t, u.URL, mt.Named("idle")), mt.Begin(t, u.URL, mt.Named("next"))
	idle.Token(invite.Token)
	next.Stage(wire.StageTerms)
	next.Token(invite.Token).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
	u.Clock.Advance(6 * time.Minute)
	next.Token(invite.Token).OK(t)
	wantStages(t, idle.Stage(wire.StageTerms).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED").Completed, wire.StageTerms)
	mt.WantCounts(t, u, invite, 0, 1)
}

func TestSomeoneAdmittedBeforeExpiryMayFinish(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite := u.Invite(t, func(d *tokens.Draft) { d.ExpiresAt = u.Now().Add(time.Minute) })
	client := mt.Begin(t, u.URL, mt.Named("alice"))
	client.Token(invite.Token)
	u.Clock.Advance(20 * time.Minute)
	client.Stage(wire.StageTerms).OK(t)
}

func TestAFinishedSessionIsNoLogin(t *testing.T) {
	u := testapp.Start(t, mt.NewFake(t, mt.FakeOptions{}).Settings...)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	done := client.Token(invite.Token).OK(t)
	client.Send(nil, nil).Want(t, http.StatusBadRequest, "M_UNKNOWN")
	client.Send(nil, mt.Object{"password": "another password"}).Want(t, http.StatusBadRequest, "M_UNKNOWN")
	repeat := mt.Object{"auth": mt.Object{"session": client.Session, "type": wire.StageToken, "token": invite.Token}}
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", repeat, "X-Forwarded-For", "192.0.2.1").Want(t, http.StatusBadRequest, "M_UNKNOWN")
	if again := client.Send(nil, mt.Named("alice")).OK(t); again.Body != done.Body {
		t.Errorf("a repeat got %s after %s", again.Body, done.Body)
	}
	u.Clock.Advance(3 * time.Minute)
	client.Send(nil, mt.Named("alice")).Want(t, http.StatusBadRequest, "M_UNKNOWN")
}

func TestAnInviteThatFixesAName(t *testing.T) {
	u := testapp.Start(t)
	fixed := u.Invite(t, func(d *tokens.Draft) { d.Username = "Carol" })
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/register/available?username=carol", nil).OK(t)
	mt.Begin(t, u.URL, mt.Named("carol")).Token(u.Invite(t).Token).Want(t, http.StatusBadRequest, "M_USER_IN_USE")
	mt.Begin(t, u.URL, mt.Named("dave")).Token(fixed.Token).Want(t, http.StatusBadRequest, "M_INVALID_USERNAME")
	if done := mt.Begin(t, u.URL, mt.Object{"password": mt.Password}).Token(fixed.Token).OK(t); done.UserID != "@carol:localhost" {
		t.Errorf("user = %s", done.UserID)
	}
}

func TestSessionsCrossNodesAndRestartsAndThenExpire(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		settings := append([]string{withTerms, "USHER_DATABASE=" + source(t)}, mt.NewFake(t, mt.FakeOptions{}).Settings...)
		first := testapp.Start(t, settings...)
		invite := first.Invite(t)
		client := mt.Begin(t, first.URL, mt.Object{"username": "alice", "password": mt.Password, "refresh_token": true})
		idle := mt.Begin(t, first.URL, mt.Object{})
		client.Token(invite.Token)
		first.Stop()

		second := testapp.Start(t, settings...)
		client.URL, idle.URL = second.URL, second.URL
		if done := client.Stage(wire.StageTerms).OK(t); done.UserID != "@alice:localhost" || done.RefreshToken == "" {
			t.Errorf("answer = %s", done.Body)
		}
		idle.Send(nil, nil).Want(t, http.StatusUnauthorized, "")
		second.Clock.Advance(31 * time.Minute)
		idle.Send(nil, nil).Want(t, http.StatusBadRequest, "M_UNKNOWN")
	})
}

func TestOneAddressCannotOpenSessionsWithoutEnd(t *testing.T) {
	u := testapp.Start(t)
	for range 600 {
		mt.Begin(t, u.URL, mt.Object{})
	}
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", `{}`).Want(t, http.StatusTooManyRequests, "M_LIMIT_EXCEEDED")
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", `{}`, "X-Forwarded-For", "192.0.2.1").Want(t, http.StatusUnauthorized, "")
}

func TestASilentHomeserverCostsNoUse(t *testing.T) {
	fake := mt.NewFake(t, mt.FakeOptions{})
	gateway := mt.NewGateway(t, fake.URL)
	gateway.Set(mt.Silent)
	node := append([]string{"USHER_DATA=" + t.TempDir()}, fake.Settings...)
	u := testapp.Start(t, node...)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	client.URL = testapp.Start(t, append(node, "USHER_MATRIX_HOMESERVER_URL="+gateway.URL, "USHER_SIGNUP_TIMEOUT=1s")...).URL
	client.Token(invite.Token).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
	mt.WantCounts(t, u, invite, 0, 0)
}
