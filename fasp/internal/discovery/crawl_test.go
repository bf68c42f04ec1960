package discovery_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestTheCrawlerOnBothDatabases(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(*testing.T, *rig){
			"believes only the origin":           believesOnlyTheOrigin,
			"asks before believing a delete":     asksBeforeBelievingADelete,
			"rechecks weekly":                    rechecksWeekly,
			"outlasts a dead host and a restart": outlastsADeadHost,
			"shares its queue with another node": sharesItsQueue,
			"keeps subscriptions and backfills":  keepsSources,
		} {
			t.Run(name, func(t *testing.T) { test(t, start(t, "USHER_DATABASE="+source(t))) })
		}
	})
}

func believesOnlyTheOrigin(t *testing.T, r *rig) {
	a, evil := newHost(t), newHost(t)
	ada, eve := a.actor("ada", consenting), evil.actor("eve", consenting)
	good := r.post(a, "/good", ada, "")
	r.announce("account new", ada)
	r.announce("content new",
		r.post(evil, "/forged-author", ada, ""),
		r.post(evil, "/forged-id", eve, `,"id":"`+a.URL+`/1"`),
		r.post(evil, "/author-is-a-post", r.post(evil, "/note", eve, ","+consenting), ""),
		r.post(evil, "/impostor", evil.actor("impostor", consenting+`,"id":"`+ada+`"`), ""),
		r.post(evil, "/sensitive", eve, `,"sensitive":true`),
		r.post(evil, "/old", eve, `,"published":"2001-01-01T00:00:00Z"`),
		r.post(evil, "/future", eve, `,"published":"2999-01-01T00:00:00Z"`),
		r.post(evil, "/huge", eve, `,"name":"`+strings.Repeat("x", 1<<20)+`"`),
		evil.on("/away", http.RedirectHandler(a.actor("bob", consenting), http.StatusFound).ServeHTTP),
		evil.on("/loop", http.RedirectHandler("/loop", http.StatusFound).ServeHTTP),
		evil.on("/upload", document("application/json", `{"id":"`+evil.URL+`/upload","type":"Person",`+consenting+`}`)),
		evil.on("/broken", document("application/activity+json", `{"id":`)),
		a.on("/alias", http.RedirectHandler("/good", http.StatusMovedPermanently).ServeHTTP),
		"file:///etc/hostname", "", "http://\x00", a.URL+"/"+strings.Repeat("x", 3000),
	)
	r.wantStored(ada, good)

	r.announce("content new", good, good, evil.URL+"/old")
	r.announce("account new", ada)
	if a.count("GET") != 3 || evil.count("/old") != 1 {
		t.Errorf("fetched %v and %v", a.seen, evil.seen)
	}
}

func asksBeforeBelievingADelete(t *testing.T, r *rig) {
	a := newHost(t)
	ada := a.actor("ada", consenting)
	first, second := r.post(a, "/1", ada, ""), r.post(a, "/2", ada, "")
	r.announce("content new", first, second)
	r.announce("content delete", first, a.URL+"/never-stored")
	r.wantStored(ada, first, second)

	// That answer came from a cache.
	a.on("/1", status(404))
	r.Clock.Advance(4 * time.Minute)
	r.settle()
	r.wantStored(ada, second)

	a.on("/ada", status(500))
	r.announce("account delete", ada)
	r.wantStored(ada, second)
	a.on("/ada", status(410))
	r.Clock.Advance(time.Minute)
	r.awaitCount(0, "discovery_queue")
	r.wantStored()
	if a.count("/never-stored") > 0 {
		t.Error("a post that was never stored was fetched")
	}
}

func rechecksWeekly(t *testing.T, r *rig) {
	a := newHost(t)
	ada, bob := a.actor("ada", consenting), a.actor("bob", `"indexable":true`)
	r.announce("content new", r.post(a, "/1", ada, ""), r.post(a, "/2", bob, ""))
	a.actor("ada", `"discoverable":true,"name":"Countess"`)
	a.actor("bob", `"indexable":false`)
	r.Clock.Advance(6 * 24 * time.Hour)
	r.RunJob(t, "recheck accounts")
	r.awaitCount(0, "discovery_queue")
	r.wantStored(ada)
	if got := r.call("GET", "/account_search/v0/search?term=countess", "", 200); !strings.Contains(string(got.Body), ada) {
		t.Errorf("found %s", got.Body)
	}
}

func outlastsADeadHost(t *testing.T, r *rig) {
	r.restart("USHER_FASP_QUEUE_LIMIT=30")
	dead, well := newHost(t), newHost(t)
	dead.on("", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	var uris []string
	for n := range 40 {
		uris = append(uris, fmt.Sprint(dead.URL, "/user", n))
	}
	r.tell("account new", uris[:20]...)
	r.awaitCount(1, "discovery_hosts WHERE failures = 1")
	ada := well.actor("ada", consenting)
	r.tell("account new", ada)
	r.awaitCount(20, "discovery_queue")
	r.wantStored(ada)

	r.Clock.Advance(10 * time.Second)
	r.tell("account new", uris[20:]...)
	well.on("/ada", status(410))
	r.tell("account delete", ada) // a withdrawal gets into a full queue
	r.awaitCount(0, "discovery_accounts")
	r.awaitCount(30, "discovery_queue")
	if asked := dead.count("GET"); asked != 1 {
		t.Errorf("the dead host was asked %d times", asked)
	}

	r.restart()
	for n := range uris {
		dead.actor(fmt.Sprint("user", n), consenting)
	}
	r.Clock.Advance(time.Minute)
	r.settle()
	r.wantStored(uris[:30]...)
}

func TestAHostThatStaysDownLosesItsQueue(t *testing.T) {
	r, dead := start(t), newHost(t)
	dead.on("", status(503))
	r.tell("account new", dead.URL+"/1", dead.URL+"/2", dead.URL+"/3")
	for failures := 1; failures < 12; failures++ {
		r.awaitCount(1, fmt.Sprint("discovery_hosts WHERE failures = ", failures))
		r.Clock.Advance(6 * time.Hour)
	}
	r.awaitCount(0, "discovery_queue")
}

func TestEachHostIsAskedAtItsRate(t *testing.T) {
	r, busy, other := start(t, "USHER_FASP_FETCHES_PER_SECOND=2"), newHost(t), newHost(t)
	var uris []string
	for n := range 15 {
		uris = append(uris, busy.actor(fmt.Sprint("user", n), consenting))
	}
	r.tell("account new", uris...)
	r.awaitCount(5, "discovery_queue")
	r.Clock.Advance(4 * time.Second)
	r.tell("account new", other.actor("ada", consenting))
	r.awaitCount(11, "discovery_accounts")
	if asked := busy.count("GET"); asked != 10 {
		t.Errorf("the host was asked %d times in 4 seconds", asked)
	}
	r.Clock.Advance(time.Second)
	r.awaitCount(16, "discovery_accounts")
}

func TestTheOlderSignatureIsRememberedForADay(t *testing.T) {
	r, old := start(t), newHost(t)
	old.on("", func(w http.ResponseWriter, request *http.Request) {
		if request.Header.Get("Signature-Input") != "" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		document("application/activity+json", `{"id":"`+old.URL+request.URL.Path+`","type":"Person",`+consenting+`}`)(w, request)
	})
	for n, want := range []int{2, 1, 2} {
		path := fmt.Sprint("/", n)
		if r.announce("account new", old.URL+path); old.count(path) != want {
			t.Errorf("%s took %d requests, want %d", path, old.count(path), want)
		}
		r.Clock.Advance(13 * time.Hour)
	}
	r.awaitCount(3, "discovery_accounts")
}

func TestLoopbackAndBlockedHostsAreNotAsked(t *testing.T) {
	r, a := start(t), newHost(t)
	ada := a.actor("ada", consenting)
	_, _, err := r.Servers.Discovery().Block(t.Context(), a.URL)
	must(t, err)
	r.announce("account new", ada)
	must(t, r.Servers.Discovery().Unblock(t.Context(), a.URL))

	r.restart("USHER_FASP_ALLOW_PRIVATE_ADDRESSES=false")
	r.announce("account new", ada, strings.Replace(ada, "http:", "https:", 1))
	if r.wantStored(); a.count("") > 0 || !strings.Contains(r.Logged(), "private, loopback") {
		t.Errorf("usher asked for %v, and logged %s", a.seen, r.Logged())
	}
}
