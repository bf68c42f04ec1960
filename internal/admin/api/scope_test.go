package api_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// routes lists what the server really serves, as "GET /invites/{id}".
func routes(t *testing.T, u *testapp.Usher) (all []string) {
	err := chi.Walk(u.Handler().(chi.Routes), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if path, ok := strings.CutPrefix(route, api.Root); ok && path != "/openapi.yaml" {
			all = append(all, method+" "+path)
		}
		return nil
	})
	if err != nil || len(all) == 0 {
		t.Fatalf("found %d routes: %v", len(all), err)
	}
	return all
}

func everyRouteRefusesAMissingWrongOrRevokedKey(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	made := as[struct{ ID, Key string }](c.call("POST /keys", `{"name":"bot","scopes":["admin"]}`).is(201))
	client{t, u, made.Key}.call("GET /keys", "").is(200)
	if strings.Contains(c.call("GET /keys", "").is(200).body+u.Logged(), made.Key) {
		t.Error("a secret is listed or logged")
	}
	c.call("POST /keys/"+made.ID+"/revoke", "").is(200)
	for _, key := range []string{"", "usher_wrong", made.Key} {
		for _, route := range routes(t, u) {
			client{t, u, key}.call(strings.ReplaceAll(route, "{id}", "none"), "").refuses(401, "unauthorized")
		}
	}
}

func anIssuerLearnsNothingOfOthersInvites(t *testing.T, u *testapp.Usher) {
	bot := newClient(t, u, apikey.Issue)
	mine := bot.create("")
	theirs := u.Invite(t, func(d *tokens.Draft) { d.Note = "private" })
	for _, route := range routes(t, u) {
		for _, name := range []string{theirs.ID, theirs.Token} {
			if !strings.Contains(route, "/invites/{id}") {
				continue
			}
			got, absent := bot.call(strings.ReplaceAll(route, "{id}", name), ""), bot.call(strings.ReplaceAll(route, "{id}", "none"), "")
			if got.status != 404 || got.body != absent.body {
				t.Errorf("%s: got %d %.200s", route, got.status, got.body)
			}
		}
	}
	for _, search := range []string{"private", theirs.ID, theirs.Token, asOnACard(theirs.Token), u.Links.Invite(theirs.Token)} {
		if got := as[page[invite]](bot.call("GET /invites?search="+url.QueryEscape(search), "").is(200)); len(got.Items) != 0 {
			t.Errorf("%q found %+v", search, got.Items)
		}
	}
	if got := as[page[invite]](bot.call("GET /invites", "").is(200)).Items; len(got) != 1 || got[0].ID != mine.ID {
		t.Errorf("the list has %+v", got)
	}
	// Both were made in the same instant, as a batch is.
	for _, form := range []string{"/cards?count=2&notes=true", "/batch", "/batch.csv"} {
		if strings.Contains(bot.call("GET /invites/"+mine.ID+form, "").is(200).body, "private") {
			t.Errorf("%s has another issuer's invite", form)
		}
	}
	bot.call("GET /invites?issuer="+theirs.Issuer, "").refuses(403, "forbidden")
	bot.call("GET /redemptions?invite_id="+theirs.ID, "").refuses(403, "forbidden")
	bot.call("GET /redemptions", "").refuses(403, "forbidden")
	bot.call("POST /invites", `{"token":%q}`, theirs.Token).refuses(403, "forbidden")
	bot.call("POST /invites", `{"token":"unused"}`).refuses(403, "forbidden")
}

func onlyAnAdminActsForAnotherIssuer(t *testing.T, u *testapp.Usher) {
	theirs := newClient(t, u, apikey.Admin).create(`{"issuer":"romeo@example.org"}`)
	if theirs.Issuer != "romeo@example.org" {
		t.Errorf("the issuer is %q", theirs.Issuer)
	}
	bot := newClient(t, u, apikey.Issue, apikey.Read)
	bot.call("POST /invites", `{"issuer":"romeo@example.org"}`).refuses(403, "forbidden")
	bot.call("GET /invites/"+theirs.ID, "").is(200)
	for _, route := range routes(t, u) {
		if strings.Contains(route, "/invites/{id}") && !strings.HasPrefix(route, "GET") {
			bot.call(strings.ReplaceAll(route, "{id}", theirs.ID), "").refuses(403, "forbidden")
		}
	}
}

func onlyAnAdminOrTheIssuerSettlesAChatSignUp(t *testing.T, u *testapp.Usher) {
	issuer, app := newClient(t, u, apikey.Issue), newClient(t, u, apikey.Redeem)
	made := issuer.create("")
	begun, err := u.Ledger.Begin(t.Context(), tokens.Ticket(app.check(made.Token).Ticket), tokens.Intent{Service: tokens.Matrix, Name: "ada"})
	if err != nil {
		t.Fatal(err)
	}
	if got := as[page[redemption]](app.call("GET /redemptions", "").is(200)); len(got.Items) != 0 {
		t.Errorf("an application sees %+v", got.Items)
	}
	settle := "POST /redemptions/" + begun.ID + "/settle"
	app.call(settle, `{"made":false}`).refuses(403, "forbidden")
	newClient(t, u, apikey.Issue).call(settle, `{"made":false}`).refuses(403, "forbidden")
	issuer.call(settle, `{"made":true}`).is(200)
	issuer.wantCounts(made.ID, 0, 1)
}

func anAdminEndsTheConsolesLinks(t *testing.T, u *testapp.Usher) {
	link, err := u.App.ConsoleLink(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	newClient(t, u, apikey.Admin).call("DELETE /sessions", "").is(204)
	opened := httptest.NewRecorder()
	u.Handler().ServeHTTP(opened, httptest.NewRequestWithContext(t.Context(), http.MethodGet, link, nil))
	if opened.Code != http.StatusGone {
		t.Errorf("the link answers %d", opened.Code)
	}
}
