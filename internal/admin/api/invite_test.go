package api_test

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func createHasTheDefaultsOfTheCommandLine(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Issue)
	for _, body := range []string{"", "{}"} {
		got := c.create("%s", body)
		if *got.UsesAllowed != 1 || !got.ExpiresAt.Equal(u.Now().Add(7*24*time.Hour)) || got.URL != u.Links.Invite(got.Token) ||
			!slices.Equal(got.Services, []tokens.Service{tokens.Matrix, tokens.XMPP}) || !strings.HasPrefix(got.Issuer, "key:test-") {
			t.Errorf("body %q made %+v", body, got)
		}
	}
	if got := c.create(`{"domain":"example.social"}`); !slices.Equal(got.Services, []tokens.Service{tokens.FASP}) {
		t.Errorf("an invite bound to a domain opens %v", got.Services)
	}
}

func nullMeansNoLimitAndZeroMeansNobody(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	if got := c.create(`{"uses_allowed":null,"expires_at":null}`); got.UsesAllowed != nil || got.ExpiresAt != nil {
		t.Errorf("nulls made %+v", got)
	}
	if got := c.check(c.create(`{"uses_allowed":0}`).Token); got.Valid || got.Reason != "used_up" {
		t.Errorf("a limit of 0 gave %+v", got)
	}
}

func batches(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Issue)
	if got := as[page[invite]](c.call("POST /invites", `{"count":1}`).is(201)); len(got.Items) != 1 {
		t.Errorf("a count of 1 gave %+v", got)
	}
	class := as[page[invite]](c.call("POST /invites", `{"labels":["Ada","Ben","Cy"],"note":"7b"}`).is(201)).Items
	if len(class) != 3 || class[1].Note != "Ben, 7b" || class[0].Token == class[1].Token {
		t.Fatalf("labels gave %+v", class)
	}
	u.Clock.Advance(time.Second)
	c.create(`{"note":"Later"}`)
	if got := as[page[invite]](c.call("GET /invites/"+class[0].ID+"/batch", "").is(200)).Items; len(got) != 3 || got[2].ID != class[2].ID {
		t.Errorf("the batch has %+v", got)
	}
	if got := c.call("GET /invites/"+class[0].ID+"/batch.csv?count=2", "").is(200).body; !strings.Contains(got, class[1].URL) || strings.Contains(got, "Cy,") {
		t.Errorf("the first two as CSV are %s", got)
	}
	c.call("POST /invites/"+class[1].ID+"/revoke", "").is(200)
	cards := c.call("GET /invites/"+class[0].ID+"/cards?count=3&notes=true", "").is(200).body
	for note, want := range map[string]bool{"Ada, 7b": true, "Ben, 7b": false, "Cy, 7b": true, "Later": false} {
		if strings.Contains(cards, note) != want {
			t.Errorf("the card of %q is printed: %v", note, !want)
		}
	}
}

func badInputNamesItsFieldAndMakesNothing(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	for body, field := range map[string]string{
		`{"uses":5}`: "uses", `{"uses_allowed":"5"}`: "uses_allowed", `{"uses_allowed":1.5}`: "uses_allowed",
		`{"uses_allowed":-1}`: "uses_allowed", `{"expires_at":"soon"}`: "expires_at", `{"expires_at":1700000000}`: "expires_at",
		`{"expires_at":"2001-01-01T00:00:00Z"}`: "expires_at", `{"expires_at":"0001-01-01T00:00:00Z"}`: "expires_at",
		`{"services":[]}`: "services", `{"services":["irc"]}`: "services", `{"services":"xmpp"}`: "services",
		`{"token":""}`: "token", `{"token":"a b"}`: "token", `{"note":"\u0000"}`: "note",
		`{"count":0}`: "count", `{"count":10001}`: "count", `{"count":2,"token":"x"}`: "count",
		`{"labels":[]}`: "labels", `{"labels":["a"],"count":1}`: "labels", `{"labels":["a","\u0007"]}`: "note",
	} {
		if got := c.call("POST /invites", "%s", body).refuses(400, "invalid_field"); got.Field != field {
			t.Errorf("%s: got %+v, want the field %s", body, got, field)
		}
	}
	for _, body := range []string{`{`, `[]`, `null`, `{}{}`, `uses_allowed=5`, "{\"note\":\"\xff\"}", `{"rooms":` + strings.Repeat("[", 20_000)} {
		c.call("POST /invites", "%s", body).refuses(400, "malformed")
	}
	c.call("POST /invites", `{"note":%q}`, strings.Repeat("x", 70_000)).refuses(413, "too_large")
	for _, query := range []string{"limit=0", "limit=1001", "cursor=x", "state=dead", "stat=active", "search=%00"} {
		c.call("GET /invites?"+query, "").refuses(400, "invalid_field")
	}
	for _, request := range []string{"POST /invites?uses_allowed=30", "DELETE /invites/none?dry_run=true", "GET /fasp/servers?state=pending"} {
		c.call(request, "").refuses(400, "invalid_field")
	}
	if got := as[page[invite]](c.call("GET /invites", "").is(200)); len(got.Items) != 0 {
		t.Errorf("refused requests made %+v", got.Items)
	}
}

func editChangesOnlyWhatIsGiven(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Issue)
	made := c.create(`{"note":"old","welcome":"Hello","expires_at":"1h"}`)
	u.Clock.Advance(2 * time.Hour)
	got := as[invite](c.call("PATCH /invites/"+made.ID, `{"note":null,"uses_allowed":5,"expires_at":%q}`, made.ExpiresAt.Format(time.RFC3339)).is(200))
	if got.Note != "" || got.Welcome != "Hello" || *got.UsesAllowed != 5 || got.State != tokens.Expired {
		t.Errorf("got %+v", got)
	}
	c.call("PATCH /invites/"+made.ID, `{"token":"other"}`).refuses(400, "invalid_field")
}

func revokeRestoreAndDeleteAreAudited(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	made := c.create(`{"token":"spring-fair"}`)
	c.call("POST /invites", `{"token":"spring-fair"}`).refuses(409, "duplicate")
	for _, step := range []struct{ request, reason string }{
		{"POST /invites/%s/revoke", "revoked"}, {"POST /invites/%s/restore", ""}, {"DELETE /invites/%s", "not_found"},
	} {
		c.call(fmt.Sprintf(step.request, made.ID), "")
		if got := c.check(made.Token); got.Reason != step.reason {
			t.Errorf("after %s: %+v", step.request, got)
		}
	}
	var kinds []string
	for _, event := range as[page[struct{ Kind, Actor string }]](c.call("GET /events?subject="+made.ID, "").is(200)).Items {
		if kinds = append(kinds, event.Kind); event.Actor != made.Issuer {
			t.Errorf("%s was by %q", event.Kind, event.Actor)
		}
	}
	if want := []string{"invite.deleted", "invite.restored", "invite.revoked", "invite.created"}; !slices.Equal(kinds, want) {
		t.Errorf("the log has %v", kinds)
	}
}

func pagingMeetsEveryInviteOnceWhileOthersAreMade(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	c.call("POST /invites", `{"count":20}`).is(201)
	var seen []string
	pages := 0
	for cursor := new(""); cursor != nil; pages++ {
		got := as[page[invite]](c.call("GET /invites?limit=5&cursor="+*cursor, "").is(200))
		for _, item := range got.Items {
			seen = append(seen, item.ID)
		}
		cursor = got.Next
		c.create("")
	}
	slices.Sort(seen)
	if len(seen) != 20 || len(slices.Compact(seen)) != 20 || pages != 4 {
		t.Errorf("%d pages had %v", pages, seen)
	}
}

// asOnACard groups a token in fours, and begins it as a phone's keyboard would.
func asOnACard(token string) string {
	return strings.ToUpper(token[:4]) + regexp.MustCompile(`.{4}`).ReplaceAllString(token[4:], " $0")
}

func searchTakesWordsAndLinks(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	wanted := c.create(`{"note":"Class 7B: 100%%"}`)
	c.create(`{"note":"Staff 100"}`)
	for _, search := range []string{"class 7b:", "100%", wanted.URL, wanted.Token, asOnACard(wanted.Token), wanted.ID} {
		got := as[page[invite]](c.call("GET /invites?search="+url.QueryEscape(search), "").is(200)).Items
		if len(got) != 1 || got[0].ID != wanted.ID {
			t.Errorf("%q found %+v", search, got)
		}
	}
}

func TestWrongRoutesAndFaultsHaveTheSameShape(t *testing.T) {
	u := testapp.Start(t, "USHER_PUBLIC_URL=http://localhost/join")
	c := newClient(t, u, apikey.Admin)
	c.u = &testapp.Usher{URL: u.URL + "/join"}
	c.call("GET /nothing", "").refuses(404, "no_route")
	wrong := c.call("PUT /invites", "")
	if wrong.refuses(405, "method_not_allowed"); !slices.Equal(wrong.header["Allow"], []string{"GET", "POST"}) {
		t.Errorf("Allow is %v", wrong.header["Allow"])
	}
	c.call("HEAD /invites", "").is(200)
	if !strings.Contains(c.call("GET /openapi.yaml", "").is(200).body, "url: http://localhost/join/api/v1\n") {
		t.Error("the description does not name the public URL")
	}
	if err := u.DB.Close(); err != nil {
		t.Fatal(err)
	}
	c.call("POST /check", `{"token":"any"}`).refuses(503, "unavailable")
}
