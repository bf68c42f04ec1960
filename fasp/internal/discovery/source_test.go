package discovery_test

import (
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/tokens"
)

const (
	activation  = "/capabilities/data_sharing/0/activation"
	established = "discovery_sources WHERE remote_id <> '' AND ending = 0"
)

func keepsSources(t *testing.T, r *rig) {
	r.awaitCount(5, established)
	r.awaitRequests(3, "maxBatchSize")
	r.awaitRequests(1, "threshold")

	ada := newHost(t).actor("ada", consenting)
	page := func(rest string) {
		r.call("POST", "/data_sharing/v0/announcements", `{"source":{"backfillRequest":{"id":"8"}},"category":"account",`+rest+`}`, 204)
		r.Clock.Advance(5 * time.Second)
		r.call("POST", activation, "", 204) // which wakes the loop
	}
	page(`"objectUris":["` + ada + `"],"moreObjectsAvailable":true`)
	r.awaitRequests(1, "/8/continuation")
	page(`"objectUris":[],"moreObjectsAvailable":false`)
	r.awaitCount(1, "discovery_sources WHERE name = 'account backfill' AND due_at IS NULL")
	r.settle()
	r.wantStored(ada)

	r.call("DELETE", activation, "", 204)
	r.awaitCount(0, "discovery_sources")
	r.awaitRequests(3, "DELETE")
	r.tell("account new", r.server.URL+"/late")
	r.awaitCount(0, "discovery_queue")

	r.call("POST", activation, "", 204)
	r.awaitCount(5, established)
	must(t, r.Servers.Remove(t.Context(), r.id))
	// A running node may send its own beside those of the removal.
	if ended, made := r.server.count("DELETE"), r.server.count("maxBatchSize"); ended < 6 || made != 6 || r.server.count("/late") > 0 {
		t.Errorf("%d subscriptions were made and %d ended", made, ended)
	}
	r.awaitCount(0, "discovery_sources")
}

func TestSubscribingIsRetriedAndSuspensionEndsIt(t *testing.T) {
	r := start(t)
	r.awaitCount(5, established)
	r.server.on(subscriptions, status(429))
	_, err := r.Servers.Suspend(t.Context(), r.id)
	must(t, err)
	r.awaitCount(0, "discovery_sources")
	r.awaitRequests(3, "DELETE")

	_, err = r.Servers.Resume(t.Context(), r.id)
	must(t, err)
	r.awaitCount(3, "discovery_sources WHERE problem <> ''")
	var details string
	for _, finding := range r.Diagnose(t, tokens.FASP) {
		details += finding.Detail + "\n"
	}
	if !strings.Contains(details, "answered 429") || !strings.Contains(details, "no privacy policy") || strings.Contains(details, "refuse every fetch") {
		t.Errorf("doctor finds:\n%s", details)
	}
	r.server.on(subscriptions, r.signed(201, `{"subscription":{"id":"3"}}`))
	r.Clock.Advance(time.Minute)
	r.awaitCount(5, established+" AND problem = ''")
}
