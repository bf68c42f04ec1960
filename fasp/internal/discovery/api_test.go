package discovery_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func wantBody(t *testing.T, answer wire.Answer, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(string(answer.Body), text) {
			t.Errorf("%q is not in %d %.2000s", text, answer.Status, answer.Body)
		}
	}
}

func TestEmptyAnswersAreListsAndBadQueriesAreNamed(t *testing.T) {
	r := start(t)
	for path, want := range map[string]string{
		"/account_search/v0/search?term=%00%ff&limit=99999999999999999999": `[]`, "/follow_recommendation/v0/accounts?accountUri=x&language=": `[]`,
		"/trends/v0/content?withinLastHours=169": `{"content":[]}`, "/trends/v0/hashtags?language=*": `{"hashtags":[]}`, "/trends/v0/links": `{"links":[]}`,
	} {
		if got := string(r.call("GET", path, "", 200).Body); got != want {
			t.Errorf("%s gave %s", path, got)
		}
	}
	for path, name := range map[string]string{
		"/account_search/v0/search?term=+": "term", "/account_search/v0/search?term=a&limit=0": "limit", "/follow_recommendation/v0/accounts": "accountUri",
		"/trends/v0/content?withinLastHours=-1": "withinLastHours", "/trends/v0/links?maxCount=x": "maxCount", "/trends/v0/hashtags?language=%25": "language",
	} {
		wantBody(t, r.call("GET", path, "", 422), name)
	}
	r.call("POST", "/data_sharing/v0/announcements", `{"category":"content"}`, 422)
	r.call("POST", "/trends/v0/links", "", 405)
	r.call("GET", "/trends/v0/other", "", 404)
}

func TestSearchPagesAndTrendsShowWhatWasAnnounced(t *testing.T) {
	r, hosts := start(t), []*host{newHost(t), newHost(t)}
	var posts []string
	for n := range 5 {
		h := hosts[n%2]
		posts = append(posts, r.post(h, fmt.Sprint("/", n), h.actor(fmt.Sprint("tea", n), consenting),
			`,"tag":{"type":"Hashtag","name":"#Été"},"contentMap":{"fr-CA":"x"},"attachment":{"type":"Link","href":"https://news.example"}`))
	}
	r.announce("content new", posts...)
	var pages string
	for path := "/account_search/v0/search?term=tea&limit=2"; path != ""; {
		answer := r.call("GET", path, "", 200)
		pages += string(answer.Body)
		path = strings.TrimSuffix(strings.TrimPrefix(answer.Header.Get("Link"), "<"+r.URL+"/fasp"), `>; rel="next"`)
	}
	if got := strings.NewReplacer(hosts[0].URL, "", hosts[1].URL, "").Replace(pages); got != `["/tea0","/tea1"]["/tea2","/tea3"]["/tea4"]` {
		t.Errorf("the pages are %s", got)
	}
	wantBody(t, r.call("GET", "/trends/v0/hashtags?language=fr", "", 200), `{"hashtags":[{"name":"#été","rank":20,"examples":["http`)
	wantBody(t, r.call("GET", "/trends/v0/links", "", 200), `{"links":[{"url":"https://news.example/","rank":20,"examples":["http`)

	for range 3 {
		r.announce("content trending", posts[3])
	}
	wantBody(t, r.call("GET", "/trends/v0/content?maxCount=1", "", 200), `{"content":[{"uri":"`+posts[3]+`","rank":34}]}`)
	if fetched := hosts[1].count("GET /3"); fetched != 2 {
		t.Errorf("the trending post was fetched %d times", fetched)
	}
	wantBody(t, r.send("GET", "/metrics", "", http.Header{"Authorization": {"Bearer " + r.APIKey(t, apikey.Admin)}}),
		"usher_discovery_posts 5", "usher_discovery_accounts 5", "usher_discovery_queued ", `usher_discovery_fetches_total{result="indexed"} 6`)

	// Its tables go to PostgreSQL and back, the actor's key among them.
	actor := r.send("GET", "/actor", "", http.Header{})
	r.Stop()
	between, back := testdb.Open(t, testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off"))), testdb.SQLite(t)
	_, err := database.Copy(t.Context(), r.DB, between, true)
	must(t, err)
	_, err = database.Copy(t.Context(), between, testdb.Open(t, back), true)
	must(t, err)
	r.restart("USHER_DATABASE=" + back)
	wantBody(t, r.call("GET", "/account_search/v0/search?term=tea4", "", 200), "/tea4")
	_, key, _ := strings.Cut(string(actor.Body), "BEGIN PUBLIC KEY")
	wantBody(t, r.send("GET", "/actor", "", http.Header{}), "BEGIN PUBLIC KEY"+key)
}

func TestWhatIsListedForTheUpstreamGoesThere(t *testing.T) {
	upstream := newHost(t)
	upstream.on("", document("application/json", `"upstream"`))
	r := start(t, "USHER_FASP_UPSTREAM="+upstream.URL, "USHER_FASP_CAPABILITIES=trends,data_sharing")
	wantBody(t, r.call("GET", "/trends/v0/links", "", 200), "upstream")
	wantBody(t, r.call("POST", "/data_sharing/v0/announcements", "{}", 200), "upstream")
	wantBody(t, r.call("GET", "/account_search/v0/search?term=a", "", 200), "[]")
	if info := string(r.call("GET", "/provider_info", "", 200).Body); strings.Count(info, `"version"`) != 5 || r.server.count("data_sharing") > 0 {
		t.Errorf("usher offers %s, and sent %v", info, r.server.seen)
	}
}

func TestTheActorIsFoundUnderAPath(t *testing.T) {
	r := &rig{t: t, Usher: testapp.Start(t, "USHER_FASP_DISCOVERY=true", "USHER_PUBLIC_URL=https://fasp.example/join")}
	wantBody(t, r.send("GET", "/.well-known/webfinger?resource=acct:FASP@fasp.example", "", http.Header{}),
		`"subject":"acct:fasp@fasp.example"`, `"type":"application/activity+json","href":"https://fasp.example/join/actor"`)
	wantBody(t, r.send("GET", "/join/actor", "", http.Header{}), `"type":"Application"`, `"id":"https://fasp.example/join/actor#main-key"`)
	wantBody(t, r.send("GET", "/join/actor/outbox", "", http.Header{}), `"totalItems":0`)
	wantBody(t, r.send("GET", "/.well-known/webfinger?resource=acct:ada@fasp.example", "", http.Header{}), "not found")
}

func TestTurnedOffItHasNoRouteAndItsDataExpires(t *testing.T) {
	r, a := start(t), newHost(t)
	r.announce("content new", r.post(a, "/1", a.actor("ada", consenting), ""))
	r.restart("USHER_FASP_DISCOVERY=false", "USHER_FASP_NAME=Off")
	for _, route := range []string{"/actor", "/.well-known/webfinger?resource=x"} {
		if got := r.send("GET", route, "", http.Header{}); got.Status != http.StatusNotFound {
			t.Errorf("%s gave %d", route, got.Status)
		}
	}
	r.call("GET", "/trends/v0/links", "", 404)
	r.tell("content new", a.URL+"/2")
	r.Clock.Advance(15 * 24 * time.Hour)
	r.RunJob(t, "sweep FASP records")
	if r.wantStored(); r.Servers.Discovery() != nil {
		t.Error("admins are offered the index")
	}
}
