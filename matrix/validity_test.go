package matrix_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const validity = "/_matrix/client/v1/register/m.login.registration_token/validity"

func TestValidityOnEveryPath(t *testing.T) {
	u := testapp.Start(t, "USHER_PUBLIC_URL=http://localhost/join")
	live, none := u.Invite(t), u.Invite(t, mt.Uses(0))
	xmpp := u.Invite(t, func(d *tokens.Draft) { d.Services = []tokens.Service{tokens.XMPP} })
	for _, path := range []string{
		validity, "/join" + validity, "/_matrix/client/r0/register/m.login.registration_token/validity",
		"/_matrix/client/unstable/org.matrix.msc3231/register/org.matrix.msc3231.login.registration_token/validity",
	} {
		for token, want := range map[string]bool{live.Token: true, none.Token: false, xmpp.Token: false, "": false, "%00": false, strings.Repeat("a", 65): false} {
			reply := mt.Call(t, http.MethodGet, u.URL+path+"?token="+token, nil).OK(t)
			if reply.Body != fmt.Sprintf(`{"valid":%t}`, want) || reply.Header.Get("Access-Control-Allow-Origin") != "*" {
				t.Errorf("%s with %q: %s %v", path, token, reply.Body, reply.Header)
			}
		}
		mt.Call(t, http.MethodGet, u.URL+path, nil).Want(t, http.StatusBadRequest, "M_MISSING_PARAM")
	}
	mt.WantCounts(t, u, live, 0, 0)
}

func TestAFailingDatabaseIsNeverCalledInvalid(t *testing.T) {
	u := testapp.Start(t)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	if err := u.DB.Close(); err != nil {
		t.Fatal(err)
	}
	mt.Call(t, http.MethodGet, u.URL+validity+"?token="+invite.Token, nil).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
	client.Token(invite.Token).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
}

func TestWrongGuessesAreLimitedOnEveryPath(t *testing.T) {
	for name, guess := range map[string]func(t *testing.T, s *mt.SignUp, token string) mt.Reply{
		"validity": func(t *testing.T, s *mt.SignUp, token string) mt.Reply {
			return mt.Call(t, http.MethodGet, s.URL+validity+"?token="+token, nil)
		},
		"register": func(_ *testing.T, s *mt.SignUp, token string) mt.Reply { return s.Token(token) },
		"fallback": func(t *testing.T, s *mt.SignUp, token string) mt.Reply {
			return postForm(t, fallbackURL(s, wire.StageToken), "token="+token)
		},
	} {
		t.Run(name, func(t *testing.T) {
			u := testapp.Start(t)
			invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
			for n := range 20 {
				guess(t, client, "wrong"+strconv.Itoa(n))
			}
			if reply := guess(t, client, invite.Token); reply.Status != http.StatusTooManyRequests || reply.Header.Get("Retry-After") == "" {
				t.Errorf("the right token got %d %v", reply.Status, reply.Header)
			}
			if reply := client.Token(invite.Token).Want(t, http.StatusTooManyRequests, "M_LIMIT_EXCEEDED"); !strings.Contains(reply.Body, `"retry_after_ms":10000`) {
				t.Errorf("answer = %s", reply.Body)
			}
			u.Clock.Advance(time.Minute)
			client.Token(invite.Token).OK(t)
		})
	}
}
