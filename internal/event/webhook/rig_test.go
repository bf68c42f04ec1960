package webhook_test

import (
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testclock"
)

// rig is a database, a clock and a receiver.
type rig struct {
	*testing.T
	db       *database.DB
	clock    *testclock.Clock
	receiver *httptest.Server

	mu       sync.Mutex
	answer   http.HandlerFunc
	received []message
}

type message struct{ id, path, body string }

func newRig(t *testing.T, db *database.DB) *rig {
	r := &rig{T: t, db: db, clock: testclock.New()}
	r.answerWith(http.StatusNoContent)
	r.receiver = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		r.received = append(r.received, message{request.Header.Get("Webhook-Id"), request.URL.Path, string(body)})
		answer := r.answer
		r.mu.Unlock()
		answer(w, request)
	}))
	t.Cleanup(r.receiver.Close)
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) answerBy(answer http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

func (r *rig) answerWith(status int) {
	r.answerBy(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
}

// node returns the queue as a newly started process has it, sending to these paths.
func (r *rig) node(events []string, paths ...string) *webhook.Queue {
	options := webhook.Options{Key: []byte("key"), Events: events, Log: slog.New(slog.DiscardHandler), Now: r.clock.Now}
	for _, path := range paths {
		options.URLs = append(options.URLs, r.receiver.URL+path)
	}
	keyring, err := seal.NewKeyring([]byte(strings.Repeat("k", 32)))
	r.must(err)
	queue, err := webhook.New(r.db, keyring, options)
	r.must(err)
	return queue
}

func (r *rig) happen(kind event.Kind, subject string) {
	r.must(r.db.Write(r.Context(), func(tx *database.Tx) error {
		return journal.Record(tx, event.New(r.Context(), r.clock.Now(), kind, subject, event.Detail{Name: "ada"}))
	}))
}

// work does one round of a node's work, and returns all that has been received so far.
func (r *rig) work(queue *webhook.Queue) []message {
	r.must(queue.FanOut(r.Context()))
	for _, to := range queue.Endpoints {
		r.must(queue.Send(r.Context(), to))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.received)
}

func (r *rig) deliveries() []webhook.Delivery {
	all, err := r.node(nil).List(r.Context(), 0, 1000)
	r.must(err)
	return all
}
