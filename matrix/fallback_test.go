package matrix_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

func fallbackURL(s *mt.SignUp, stage string) string {
	return s.URL + mt.V3 + "/auth/" + stage + "/fallback/web?session=" + s.Session
}

func postForm(t *testing.T, url, form string) mt.Reply {
	t.Helper()
	return mt.Call(t, http.MethodPost, url, form, "Content-Type", "application/x-www-form-urlencoded")
}

func wantText(t *testing.T, reply mt.Reply, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(reply.Body, text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}

func TestFallbackPagesCompleteASignUp(t *testing.T) {
	u := testapp.Start(t, withTerms)
	invite, client := u.Invite(t), mt.Begin(t, u.URL, mt.Named("alice"))
	token, terms := fallbackURL(client, wire.StageToken), fallbackURL(client, wire.StageTerms)

	wantText(t, mt.Call(t, http.MethodGet, token+"&lang=de&token="+invite.Token, nil).OK(t), "Einladung")
	wantText(t, postForm(t, token, "token=wrong").Want(t, http.StatusUnauthorized, ""), "not valid")
	mt.WantCounts(t, u, invite, 0, 0)
	wantText(t, postForm(t, token, "token="+url.QueryEscape(u.Links.Invite(invite.Token))).OK(t), `id="auth-done"`)
	mt.WantCounts(t, u, invite, 1, 0)

	wantText(t, mt.Call(t, http.MethodGet, terms, nil).OK(t), "https://example.org/terms")
	postForm(t, terms, "").Want(t, http.StatusUnauthorized, "")
	wantStages(t, client.Send(nil, nil).Completed, wire.StageToken)
	postForm(t, terms, "accept=yes").OK(t)
	mt.Call(t, http.MethodGet, fallbackURL(client, wire.StageCaptcha), nil).Want(t, http.StatusNotFound, "")
	client.Send(nil, nil).OK(t)
	mt.Call(t, http.MethodGet, token, nil).Want(t, http.StatusBadRequest, "")
}

func TestFallbackBehindTheRelay(t *testing.T) {
	u, _ := startRelay(t, withTerms)
	client := mt.Begin(t, u.URL, mt.Named("alice"))
	client.Token(u.Invite(t).Token)
	client.Stage(wire.StageDummy)

	terms := fallbackURL(client, wire.StageTerms)
	wantText(t, mt.Call(t, http.MethodGet, terms, nil), "https://example.org/terms", "https://example.org/privacy")
	postForm(t, terms, "accept=yes").OK(t)

	wantText(t, mt.Call(t, http.MethodGet, fallbackURL(client, wire.StageCaptcha), nil).OK(t), `value="`+client.Session+`"`)
	form := url.Values{"session": {client.Session}, "g-recaptcha-response": {mt.FakeCaptcha}}
	wantText(t, postForm(t, u.URL+mt.V3+"/auth/m.login.recaptcha/fallback/web", form.Encode()), "Thank you")
	client.Send(nil, nil).OK(t)
}

func TestFallbackLeavesOtherSessionsToTheHomeserver(t *testing.T) {
	u, fake := startRelay(t)
	wantText(t, postForm(t, u.URL+mt.V3+"/auth/m.login.sso/fallback/web", "session=its-own&more=1").OK(t), `value="its-own"`)
	if len(fake.Requests("session=its-own&more=1")) != 1 {
		t.Errorf("the homeserver got %v", fake.Requests("fallback"))
	}
}
