package discovery_test

import (
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// host is a loopback server whose answers a test sets. It notes each request.
type host struct {
	URL    string
	mu     sync.Mutex
	routes map[string]http.HandlerFunc // by path, or "" for the rest
	seen   []string                    // METHOD PATH BODY
}

func newHost(t *testing.T) *host {
	h := &host{routes: map[string]http.HandlerFunc{"": http.NotFound}}
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		h.mu.Lock()
		h.seen = append(h.seen, r.Method+" "+r.URL.Path+" "+string(body))
		handler, ok := h.routes[r.URL.Path]
		if !ok {
			handler = h.routes[""]
		}
		h.mu.Unlock()
		handler(w, r)
	}))
	t.Cleanup(listener.Close)
	h.URL = listener.URL
	return h
}

func (h *host) on(path string, handler http.HandlerFunc) string {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.routes[path] = handler
	return h.URL + path
}

// count returns how many requests have this text.
func (h *host) count(text string) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(h.seen), func(request string) bool { return !strings.Contains(request, text) }))
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func document(contentType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(w, body)
	}
}

// object serves properties under their own id. Later properties win.
func (h *host) object(path, properties string) string {
	return h.on(path, document("application/activity+json", `{"id":"`+h.URL+path+`",`+properties+`}`))
}

const consenting = `"discoverable":true,"indexable":true`

func (h *host) actor(name, flags string) string {
	return h.object("/"+name, `"type":"Person","preferredUsername":"`+name+`",`+flags)
}

// rig is a usher with discovery on, and a registered server that has activated it all.
type rig struct {
	*testapp.Usher
	t        *testing.T
	settings []string
	server   *host
	id       string
	key      ed25519.PrivateKey
}

const (
	subscriptions = "/api/fasp/data_sharing/v0/event_subscriptions"
	backfills     = "/api/fasp/data_sharing/v0/backfill_requests"
)

func start(t *testing.T, settings ...string) *rig {
	t.Helper()
	r := &rig{t: t, server: newHost(t), settings: append([]string{
		"USHER_FASP_DISCOVERY=true", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true", "USHER_FASP_FETCHES_PER_SECOND=0", "USHER_FASP_CALLS_PER_SECOND=0",
		"USHER_DATA=" + t.TempDir(),
	}, settings...)}
	r.Usher = testapp.Start(t, r.settings...)
	public, private, _ := ed25519.GenerateKey(nil)
	r.key = private
	r.server.on("/api/fasp/registration", document("application/json",
		`{"faspId":"7","publicKey":"`+wire.EncodeKey(public)+`","registrationCompletionUri":"`+r.server.URL+`"}`))
	r.server.on(subscriptions, r.signed(201, `{"subscription":{"id":3}}`))
	r.server.on(subscriptions+"/3", r.signed(204, ""))
	r.server.on(backfills, r.signed(201, `{"backfillRequest":{"id":8}}`))
	r.server.on(backfills+"/8/continuation", r.signed(204, ""))

	form := url.Values{"token": {r.Invite(t).Token}, "server_url": {r.server.URL}, "email": {"admin@example.social"}, "accept_terms": {"on"}}
	answer := r.send("POST", "/fasp/sign_up", form.Encode(), http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"application/json"}})
	var receipt provider.Receipt
	must(t, json.Unmarshal(answer.Body, &receipt))
	r.id = receipt.ServerID
	for _, capability := range wire.Discovery() {
		r.call("POST", "/capabilities/"+capability.ID+"/0/activation", "", 204)
	}
	return r
}

func (r *rig) restart(settings ...string) {
	r.Stop()
	r.Usher = testapp.StartAt(r.t, r.Clock, append(r.settings, settings...)...)
}

func (r *rig) signed(code int, body string) http.HandlerFunc {
	clock := r.Clock
	return func(w http.ResponseWriter, request *http.Request) {
		wire.Answer{Status: code, Body: []byte(body)}.Write(w, request, &httpsig.Signer{Key: r.key}, clock.Now())
	}
}

func (r *rig) send(method, route, body string, header http.Header) wire.Answer {
	r.t.Helper()
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.URL+route, strings.NewReader(body))
	must(r.t, err)
	request.Header = header
	answer, err := wire.Fetch(http.DefaultClient, request, wire.MaxBody)
	must(r.t, err)
	return answer
}

// call makes a signed call as the registered server.
func (r *rig) call(method, path, body string, want int) wire.Answer {
	r.t.Helper()
	message := httpsig.Message{Method: method, TargetURI: r.Links.URL("/fasp" + path), Header: http.Header{}}
	must(r.t, httpsig.Signer{KeyID: r.id, Key: r.key}.Sign(message, []byte(body), r.Now()))
	answer := r.send(method, "/fasp"+path, body, message.Header)
	if answer.Status != want {
		r.t.Fatalf("%s %s gave %d %s, want %d", method, path, answer.Status, answer.Body, want)
	}
	return answer
}

func (r *rig) post(h *host, path, author, more string) string {
	return h.object(path, `"type":"Note","to":"as:Public","likes":{"totalItems":5},"content":"my own words","attributedTo":"`+author+
		`","published":"`+r.Now().Format(time.RFC3339)+`"`+more)
}

// tell announces an event such as "content new", without waiting for the fetches.
func (r *rig) tell(event string, uris ...string) {
	r.t.Helper()
	category, eventType, _ := strings.Cut(event, " ")
	list, _ := json.Marshal(uris)
	r.call("POST", "/data_sharing/v0/announcements",
		fmt.Sprintf(`{"source":{"subscription":{"id":"3"}},"category":%q,"eventType":%q,"objectUris":%s}`, category, eventType, list), 204)
}

func (r *rig) announce(event string, uris ...string) {
	r.t.Helper()
	r.tell(event, uris...)
	r.settle()
}

// settle waits until nothing is due.
func (r *rig) settle() {
	r.t.Helper()
	r.awaitCount(0, `discovery_queue WHERE due_at <= `+fmt.Sprint(r.Now().UnixMilli()))
}

func (r *rig) await(want int, what string, count func() int) {
	r.t.Helper()
	must(r.t, testproc.Await(time.Minute, func() error {
		if got := count(); got != want {
			return fmt.Errorf("%s: %d, want %d", what, got, want)
		}
		return nil
	}))
}

func (r *rig) awaitCount(want int, rows string) {
	r.t.Helper()
	r.await(want, rows, func() (n int) {
		must(r.t, r.DB.Read(r.t.Context()).Row(`SELECT count(*) FROM `+rows).Scan(&n))
		return n
	})
}

func (r *rig) awaitRequests(want int, text string) {
	r.t.Helper()
	r.await(want, "requests with "+text, func() int { return r.server.count(text) })
}

// wantStored compares all accounts and posts with these URIs.
func (r *rig) wantStored(uris ...string) {
	r.t.Helper()
	var stored string
	must(r.t, r.DB.Read(r.t.Context()).Row(`SELECT coalesce(string_agg(uri, ' '), '')
		FROM (SELECT uri FROM discovery_accounts UNION ALL SELECT uri FROM discovery_posts) objects`).Scan(&stored))
	if got, want := slices.Sorted(strings.FieldsSeq(stored)), slices.Sorted(slices.Values(uris)); !slices.Equal(got, want) {
		r.t.Fatalf("stored are %v, want %v", got, want)
	}
}
