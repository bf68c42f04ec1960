package matrix_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

func requestMail(t *testing.T, s *mt.SignUp, address string) mt.Reply {
	return mt.Call(t, http.MethodPost, s.URL+mt.V3+"/register/email/requestToken",
		mt.Object{"client_secret": "s3", "email": address, "send_attempt": 1}, s.Headers...)
}

func sidOf(t *testing.T, reply mt.Reply) string {
	var answer struct{ SID string }
	reply.OK(t).Decode(t, &answer)
	return answer.SID
}

func TestAnEarlyMailIsSentOnceTheTokenIsShown(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		u, fake := startRelay(t, "USHER_DATABASE="+source(t))
		wantMails := func(want ...string) {
			t.Helper()
			sent := fake.Requests("requestToken")
			for n := range max(len(sent), len(want)) {
				if len(sent) != len(want) || !strings.Contains(sent[n], want[n]) {
					t.Fatalf("the homeserver was asked for %v, want %v", sent, want)
				}
			}
		}
		begin := func(name string, visitor int) (*mt.SignUp, string) {
			u.Clock.Advance(time.Second)
			client := mt.Begin(t, u.URL, mt.Named(name), mt.From(visitor)...)
			return client, sidOf(t, requestMail(t, client, name+"@example.org"))
		}
		neighbour, neighbourSID := begin("neighbour", 1)
		alice, sid := begin("alice", 1)
		bob, bobSID := begin("bob", 2)
		threePID(neighbour, wire.StageEmail, neighbourSID).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
		neighbour.Token("wrong")
		wantMails()

		alice.Token(u.Invite(t).Token).Want(t, http.StatusUnauthorized, "")
		wantMails("alice@")
		threePID(alice, wire.StageEmail, sid).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
		mt.Call(t, http.MethodGet, u.URL+"/_matrix/client/unstable/registration/email/submit_token?sid=email-sid&token="+mt.FakeCode, nil).OK(t)
		wantStages(t, threePID(alice, wire.StageEmail, sid).Completed, wire.StageToken, wire.StageEmail)

		bob.Headers = mt.From(3) // his phone has changed networks, so only his polling tells which mail is his
		bob.Token(u.Invite(t).Token)
		wantMails("alice@")
		threePID(bob, wire.StageEmail, bobSID)
		wantMails("alice@", "bob@")

		u.Clock.Advance(2 * time.Hour)
		u.RunJob(t, "sweep Matrix sessions")
		threePID(mt.Begin(t, u.URL, mt.Object{}), wire.StageEmail, sid).Want(t, http.StatusUnauthorized, "M_SESSION_NOT_VALIDATED")
	})
}

func TestAStrangersRequestForMailIsBounded(t *testing.T) {
	u, _ := startRelay(t)
	requestMail(t, mt.Begin(t, u.URL, mt.Object{}), strings.Repeat("a", 5000)).Want(t, http.StatusRequestEntityTooLarge, "M_TOO_LARGE")
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register/email/requestToken", `{}`).Want(t, http.StatusBadRequest, "M_MISSING_PARAM")
}
