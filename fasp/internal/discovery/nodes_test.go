package discovery_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func sharesItsQueue(t *testing.T, r *rig) {
	other := *r
	other.Usher = testapp.StartAt(t, r.Clock, r.settings...)

	// A node asks 16 hosts at once, so these are all being asked only if both nodes work.
	const hosts, each = 20, 3
	var asked, overlaps atomic.Int32
	var uris []string
	var origins []*host
	for range hosts {
		h := newHost(t)
		var busy atomic.Bool
		h.on("", func(w http.ResponseWriter, request *http.Request) {
			if busy.Swap(true) {
				overlaps.Add(1)
			}
			for asked.Add(1); asked.Load() < hosts && request.Context().Err() == nil; {
				time.Sleep(10 * time.Millisecond)
			}
			busy.Store(false)
			document("application/activity+json", `{"id":"`+h.URL+request.URL.Path+`","type":"Person",`+consenting+`}`)(w, request)
		})
		for n := range each {
			uris = append(uris, fmt.Sprint(h.URL, "/user", n))
		}
		origins = append(origins, h)
	}
	r.announce("account new", uris...)
	other.announce("account new", uris...)
	r.wantStored(uris...)
	for _, h := range origins {
		if h.count("GET") != each || overlaps.Load() > 0 {
			t.Fatalf("a host was asked for %v, and %d requests overlapped", h.seen, overlaps.Load())
		}
	}
	r.awaitCount(5, `discovery_sources WHERE remote_id <> ''`)
	if made := r.server.count("POST " + subscriptions); made != 3 {
		t.Errorf("two nodes made %d subscriptions", made)
	}

	r.Stop()
	origins[0].on("/user0", status(410))
	other.announce("account delete", uris[0])
	other.wantStored(uris[1:]...)
	if logged := r.Logged() + other.Logged(); strings.Contains(logged, "background work failed") {
		t.Error(logged)
	}
}

func TestIdleHostsAreForgotten(t *testing.T) {
	r := start(t)
	_, err := r.DB.Exec(t.Context(), `WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 120)
		INSERT INTO discovery_hosts (host, due_at, ready_at, failures) SELECT n || '.example', CASE WHEN n = 1 THEN 1e15 END, 0, 0 FROM counter`)
	must(t, err)
	r.RunJob(t, "sweep FASP records")
	r.awaitCount(1, "discovery_hosts")
}
