package provider_test

import (
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func start(t *testing.T, settings ...string) *testapp.Usher {
	t.Helper()
	return testapp.Start(t, append([]string{"USHER_FASP_NAME=Trend Watch", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true"}, settings...)...)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// answer is a response that a test can make claims about.
type answer struct {
	wire.Answer
	t *testing.T
}

// send makes a request whose headers are pairs of a name and a value.
func send(t *testing.T, method, target, body string, headers ...string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body))
	must(t, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	got, err := wire.Fetch(http.DefaultClient, request, 8<<20)
	must(t, err)
	return answer{got, t}
}

func (a answer) want(status int, texts ...string) answer {
	a.t.Helper()
	if a.Status != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(string(a.Body), text) }) {
		_, shown, _ := strings.Cut(string(a.Body), "<main>")
		a.t.Fatalf("got %d %.2500s\nwant %d with %q", a.Status, cmp.Or(shown, string(a.Body)), status, texts)
	}
	return a
}

func (a answer) wantHeader(name, value string) answer {
	a.t.Helper()
	if got := a.Header.Get(name); got != value {
		a.t.Errorf("%s is %q, want %q", name, got, value)
	}
	return a
}

func (a answer) receipt() (receipt provider.Receipt) {
	a.t.Helper()
	must(a.t, json.Unmarshal(a.want(http.StatusOK).Body, &receipt))
	return receipt
}

const formType = "application/x-www-form-urlencoded"

// form is a good sign-up form, as pairs of a name and a value change it.
func form(token, serverURL string, changes ...string) string {
	values := url.Values{"token": {token}, "server_url": {serverURL}, "email": {"admin@example.social"}, "accept_terms": {"on"}}
	for pair := range slices.Chunk(changes, 2) {
		values.Set(pair[0], pair[1])
	}
	return values.Encode()
}

func signUp(t *testing.T, u *testapp.Usher, form string) answer {
	t.Helper()
	return send(t, "POST", u.URL+"/fasp/sign_up", form, "Content-Type", formType, "Accept", "application/json")
}

func wantUses(t *testing.T, u *testapp.Usher, invite tokens.Invite, completed int) {
	t.Helper()
	if now := u.Reload(t, invite); now.Completed != completed || now.Pending != 0 {
		t.Errorf("the invite has %d uses spent and %d held, want %d and 0", now.Completed, now.Pending, completed)
	}
}

func wantState(t *testing.T, u *testapp.Usher, id string, state admin.ServerState) {
	t.Helper()
	if got, err := u.Servers.Get(t.Context(), id); err != nil || got.State != state {
		t.Errorf("the server is %q (%v), want %s", got.State, err, state)
	}
}

// stub is a loopback server whose routes a test can replace. It notes each request.
type stub struct {
	URL    string
	mu     sync.Mutex
	routes map[string]http.HandlerFunc // by path, or "" for the rest
	seen   []received
}

type received struct {
	Method, Target, Body string
	Header               http.Header
}

func newStub(t *testing.T) *stub {
	s := &stub{routes: map[string]http.HandlerFunc{"": http.NotFound}}
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s.mu.Lock()
		s.seen = append(s.seen, received{r.Method, r.RequestURI, string(body), r.Header})
		handler, ok := s.routes[r.URL.Path]
		if !ok {
			handler = s.routes[""]
		}
		s.mu.Unlock()
		handler(w, r)
	}))
	t.Cleanup(listener.Close)
	s.URL = listener.URL
	return s
}

func (s *stub) on(path string, handler http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.routes[path] = handler
}

func (s *stub) requests() []received {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.seen)
}

func (s *stub) last() received { return s.requests()[len(s.requests())-1] }

func (s *stub) domain() string { return strings.TrimPrefix(s.URL, "http://") }

func reply(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// onAnotherHost returns the stub's URL under its other name.
func onAnotherHost(s *stub) string { return strings.Replace(s.URL, "127.0.0.1", "localhost", 1) }
