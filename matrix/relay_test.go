package matrix_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// startRelay has the flows of matrix.org, each behind the private token.
func startRelay(t *testing.T, settings ...string) (*testapp.Usher, *mt.Fake) {
	fake := mt.NewFake(t, mt.FakeOptions{Flows: [][]string{
		{wire.StageCaptcha, wire.StageTerms, wire.StageToken, wire.StageDummy},
		{wire.StageCaptcha, wire.StageTerms, wire.StageToken, wire.StageEmail},
	}})
	return testapp.Start(t, append(fake.Settings, settings...)...), fake
}

func solveCaptcha(s *mt.SignUp, response string) mt.Reply {
	return s.Send(mt.Object{"type": wire.StageCaptcha, "response": response}, nil)
}

func threePID(s *mt.SignUp, stage, sid string) mt.Reply {
	return s.Send(mt.Object{"type": stage, "threepid_creds": mt.Object{"client_secret": "s3", "sid": sid}}, nil)
}

func TestRelayPassesDummyTermsAndCaptchaWithTheInviteLast(t *testing.T) {
	u, fake := startRelay(t)
	invite := u.Invite(t)
	client := mt.Begin(t, u.URL, mt.Object{"initial_device_display_name": "Mobile device", "username": "alice", "password": "weak_password"})
	wantStages(t, client.First.Flows[1].Stages, wire.StageToken, wire.StageCaptcha, wire.StageTerms, wire.StageEmail)
	if !strings.Contains(client.First.Body, "site-key") || strings.Contains(client.First.Body, mt.FakeSessionPrefix) {
		t.Errorf("challenge = %s", client.First.Body)
	}
	wantStages(t, client.Stage(wire.StageDummy).Completed, wire.StageDummy)
	wantStages(t, client.Stage(wire.StageTerms).Completed, wire.StageDummy, wire.StageTerms)
	solveCaptcha(client, "beep").Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
	client.Stage("m.login.password").Want(t, http.StatusUnauthorized, "M_UNRECOGNIZED")
	solveCaptcha(client, mt.FakeCaptcha).Want(t, http.StatusUnauthorized, "")
	for _, secret := range []string{mt.FakeRelayToken, "weak_password", "m.login.password"} {
		if sent := fake.Requests(secret); len(sent) > 0 {
			t.Errorf("before any invite, the homeserver got %v", sent)
		}
	}
	client.Token(mt.FakeRelayToken).Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
	if done := client.Token(invite.Token).OK(t); done.UserID != "@alice:localhost" || done.AccessToken == "" {
		t.Errorf("answer = %s", done.Body)
	}
	if sent := fake.Requests(mt.FakeRelayToken); len(sent) != 1 || !strings.Contains(sent[0], " from 127.0.0.1 ") || len(fake.Requests(invite.Token)) > 0 {
		t.Errorf("the private token went in %v", sent)
	}
}

func TestRelayPassesEmailAndPhoneOnlyAfterAnInvite(t *testing.T) {
	u, fake := startRelay(t)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	ask := func(medium string, headers ...string) mt.Reply {
		return mt.Call(t, http.MethodPost, u.URL+"/_matrix/client/r0/register/"+medium+"/requestToken",
			mt.Object{"client_secret": "s3", "email": "alice@example.org", "send_attempt": 0}, headers...)
	}
	ask("msisdn").Want(t, http.StatusForbidden, "M_FORBIDDEN")
	ask("email", "X-Forwarded-For", "192.0.2.1").OK(t)
	client.Token(invite.Token)
	ask("email", "X-Forwarded-For", "192.0.2.1").OK(t)
	if sent := fake.Requests("requestToken"); len(sent) > 0 {
		t.Errorf("mail was requested without an invite: %v", sent)
	}

	if body := ask("email").OK(t).Body; body != `{"sid":"email-sid"}` {
		t.Errorf("answer = %s", body)
	}
	for range 3 { // polling keeps the hold
		threePID(client, wire.StageEmail, "email-sid").Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
		u.Clock.Advance(4 * time.Minute)
		mt.WantCounts(t, u, invite, 1, 0)
	}
	mt.Call(t, http.MethodGet, u.URL+"/_matrix/client/unstable/registration/email/submit_token?sid=email-sid&token="+mt.FakeCode, nil).OK(t)
	wantStages(t, threePID(client, wire.StageEmail, "email-sid").Completed, wire.StageToken, wire.StageEmail)

	ask("msisdn").OK(t)
	threePID(client, wire.StagePhone, "msisdn-sid").Want(t, http.StatusUnauthorized, "M_UNAUTHORIZED")
	mt.Call(t, http.MethodPost, u.URL+"/_matrix/client/unstable/add_threepid/msisdn/submit_token", mt.Object{"sid": "msisdn-sid", "token": mt.FakeCode}).OK(t)
	wantStages(t, threePID(client, wire.StagePhone, "msisdn-sid").Completed, wire.StageToken, wire.StageEmail, wire.StagePhone)

	for range 29 {
		ask("email").OK(t)
	}
	ask("email").Want(t, http.StatusTooManyRequests, "M_LIMIT_EXCEEDED")
	client.Stage(wire.StageTerms)
	solveCaptcha(client, mt.FakeCaptcha).OK(t)
	mt.WantCounts(t, u, invite, 0, 1)
}

func TestRelayRefusesAnOpenHomeserver(t *testing.T) {
	fake := mt.NewFake(t, mt.FakeOptions{Flows: [][]string{{wire.StageToken}, {wire.StageDummy}}})
	u := testapp.Start(t, fake.Settings...)
	mt.Call(t, http.MethodPost, u.URL+mt.V3+"/register", mt.Object{
		"username": "alice", "password": mt.Password, "auth": mt.Object{"type": wire.StageDummy},
	}).Want(t, http.StatusBadGateway, "M_UNKNOWN")
	if len(fake.Requests(wire.StageDummy)) > 0 || !strings.Contains(u.Logged(), "registration_requires_token") {
		t.Errorf("a stage was relayed, or the log does not say what to change")
	}
}

func TestTheFormLeavesACaptchaToAnApp(t *testing.T) {
	u, fake := startRelay(t)
	service := u.Account(t, tokens.Matrix)
	for range 2 {
		if needs, err := service.(account.ClientOnly).NeedsClient(t.Context()); !needs || len(fake.Requests("/register")) != 1 {
			t.Errorf("NeedsClient = %t, %v, after %v", needs, err, fake.Requests("/register"))
		}
	}
	invite, ticket, _ := u.Ledger.Check(t.Context(), tokens.Claim{Token: u.Invite(t).Token})
	if _, err := service.SignUp(t.Context(), account.Request{Ticket: ticket, Invite: invite, Name: "alice", Password: mt.Password}); !errors.Is(err, account.ErrNeedsClient) {
		t.Errorf("SignUp: %v", err)
	}
	mt.WantCounts(t, u, invite, 0, 0)
}
