package webhook_test

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestQueue(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(*rig){
			"each endpoint gets the wanted events":    eachEndpointGetsTheWantedEvents,
			"a new endpoint is not sent the past":     aNewEndpointIsNotSentThePast,
			"tries back off and end":                  triesBackOffAndEnd,
			"the receiver's answer is heeded":         theReceiversAnswerIsHeeded,
			"nodes send each message once":            nodesSendEachMessageOnce,
			"a stalled node's delivery is taken over": aStalledNodesDeliveryIsTakenOver,
			"a failure does not name the URL":         aFailureDoesNotNameTheURL,
			"sweeping keeps what is owed":             sweepingKeepsWhatIsOwed,
		} {
			t.Run(name, func(t *testing.T) { test(newRig(t, testdb.Open(t, source(t)))) })
		}
	})
}

func eachEndpointGetsTheWantedEvents(r *rig) {
	r.happen(event.InviteCreated, "inv_1")
	r.happen(event.InviteRevoked, "inv_1")
	r.happen(event.FASPActivated, "srv_1")
	got := r.work(r.node([]string{"fasp.activated"}, "/a", "/b", "/a"))
	body := `{"type":"fasp.activated","timestamp":"` + r.clock.Now().Format(time.RFC3339) + `","data":{"name":"ada","server_id":"srv_1","actor":"usher"}}`
	if len(got) != 2 || got[0].path != "/a" || got[1].path != "/b" || got[0].body != body || got[1].body != body {
		r.Errorf("got %+v", got)
	}
}

func aNewEndpointIsNotSentThePast(r *rig) {
	r.happen(event.InviteRevoked, "inv_old")
	r.work(r.node(nil))
	r.happen(event.InviteRevoked, "inv_new")
	if got := r.work(r.node(nil, "/")); len(got) != 1 || !strings.Contains(got[0].body, `"invite_id":"inv_new"`) {
		r.Errorf("got %+v", got)
	}
}

func triesBackOffAndEnd(r *rig) {
	r.answerWith(http.StatusInternalServerError)
	r.happen(event.InviteUsedUp, "inv_1")
	r.work(r.node(nil, "/"))
	var last time.Duration
	for d := r.deliveries()[0]; d.State == webhook.Pending; d = r.deliveries()[0] {
		pause := d.NextAt.Sub(r.clock.Now())
		r.clock.Advance(pause - time.Second)
		if got := r.work(r.node(nil, "/")); len(got) != d.Attempts || pause <= last || d.Attempts > 20 {
			r.Fatalf("%d requests before the pause of %s ended, for %+v", len(got), pause, d)
		}
		r.clock.Advance(time.Second)
		r.work(r.node(nil, "/"))
		last = pause
	}
	failed := r.deliveries()[0]
	if failed.State != webhook.Failed || failed.Attempts != 11 || failed.Result != "HTTP 500" {
		r.Fatalf("got %+v", failed)
	}

	r.answerWith(http.StatusOK)
	queue := r.node(nil, "/")
	r.must(queue.Retry(r.Context(), failed.ID))
	if got := r.work(queue); got[11] != got[0] || got[0].id != failed.ID || r.deliveries()[0].State != webhook.Delivered {
		r.Errorf("after a retry: %+v", got)
	}
	if err := queue.Retry(r.Context(), failed.ID); !errors.Is(err, webhook.ErrNoDelivery) {
		r.Errorf("retrying a success gave %v", err)
	}
}

func theReceiversAnswerIsHeeded(r *rig) {
	r.answerBy(func(w http.ResponseWriter, request *http.Request) {
		w.Header().Set("Retry-After", "600")
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(map[string]int{"/busy": 429, "/gone": 410, "/moved": 307, "/elsewhere": 200}[request.URL.Path])
	})
	r.happen(event.InviteRevoked, "inv_1")
	got := r.work(r.node(nil, "/busy", "/gone", "/moved"))
	all := r.deliveries()
	moved, gone, busy := all[0], all[1], all[2]
	if len(got) != 3 || moved.State != webhook.Pending || gone.State != webhook.Failed || busy.NextAt.Sub(r.clock.Now()) != 10*time.Minute {
		r.Errorf("received %+v, and recorded %+v", got, all)
	}
}

func nodesSendEachMessageOnce(r *rig) {
	for range 60 {
		r.happen(event.InviteRedeemed, "inv_1")
	}
	var nodes sync.WaitGroup
	for range 4 {
		nodes.Go(func() { r.work(r.node(nil, "/")) })
	}
	nodes.Wait()
	got, ids := r.work(r.node(nil, "/")), map[string]bool{}
	for _, m := range got {
		ids[m.id] = true
	}
	if len(got) != 60 || len(ids) != 60 {
		r.Errorf("%d requests carried %d messages", len(got), len(ids))
	}
}

func aStalledNodesDeliveryIsTakenOver(r *rig) {
	stalled, resume := make(chan struct{}), make(chan struct{})
	r.answerBy(func(w http.ResponseWriter, _ *http.Request) {
		close(stalled)
		<-resume
		w.WriteHeader(http.StatusBadGateway)
	})
	r.happen(event.InviteRevoked, "inv_1")
	var first sync.WaitGroup
	first.Go(func() { r.work(r.node(nil, "/")) })
	<-stalled
	r.answerWith(http.StatusOK)
	during := len(r.work(r.node(nil, "/")))
	r.clock.Advance(time.Minute)
	after := len(r.work(r.node(nil, "/")))
	close(resume)
	first.Wait()
	if got := r.deliveries()[0]; during != 1 || after != 2 || got.State != webhook.Delivered {
		r.Errorf("%d requests during the lease and %d after it, for %+v", during, after, got)
	}
}

func aFailureDoesNotNameTheURL(r *rig) {
	r.answerBy(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	r.happen(event.InviteRevoked, "inv_1")
	r.work(r.node(nil, "/secret"))
	if got := r.deliveries()[0]; got.State != webhook.Pending || got.Result == "" || strings.Contains(got.Result+got.Host, "secret") {
		r.Errorf("got %+v", got)
	}
}

func sweepingKeepsWhatIsOwed(r *rig) {
	r.happen(event.InviteRevoked, "inv_1")
	r.work(r.node(nil, "/kept"))
	r.happen(event.InviteUsedUp, "inv_1")
	r.must(r.node(nil, "/kept", "/removed").FanOut(r.Context()))
	queue := r.node(nil, "/kept")
	r.must(queue.Sweep(r.Context()))
	young := len(r.deliveries())
	r.clock.Advance(31 * 24 * time.Hour)
	r.must(queue.Sweep(r.Context()))
	if left := r.deliveries(); young != 3 || len(left) != 1 || len(r.work(queue)) != 2 {
		r.Errorf("%d were kept at first, and then %+v", young, left)
	}
}
