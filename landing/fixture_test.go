package landing_test

import (
	"context"
	"fmt"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/landing"
	"github.com/usher-invites/usher/tokens"
)

const password = "correct horse <battery>"

// server is a chat service whose faults a test chooses.
type server struct {
	description account.Description
	ledger      *tokens.Ledger

	mu       sync.Mutex
	accounts map[string]string // name to password
	// existsErr and createErr are returned if set. With lostAnswer, Create makes the account first.
	existsErr, createErr    error
	lostAnswer, needsClient bool
	beforeExists            func()
	noSlidingSync           bool
	displayName             string
}

func (s *server) Describe() account.Description { return s.description }

func (s *server) NeedsClient(context.Context) (bool, error) { return s.needsClient, nil }

func (s *server) ForApps(context.Context) account.AppAccess {
	return account.AppAccess{URL: "https://matrix.example.org", SlidingSync: !s.noSlidingSync}
}

func (*server) Rooms(invite tokens.Invite) (rooms []account.Room) {
	for _, room := range invite.Rooms {
		rooms = append(rooms, account.Room{Address: room, URL: "https://matrix.to/#/" + url.PathEscape(room)})
	}
	return rooms
}

func (s *server) URI(invite tokens.Invite) string {
	if invite.ContactOnly {
		return "xmpp:" + invite.Contact + "?roster;preauth=" + invite.Token
	}
	return "xmpp:example.org?register;preauth=" + invite.Token
}

func (s *server) Name(typed string) (string, error) {
	if strings.ContainsAny(typed, " <@\x00") || s.description.Service == tokens.Matrix && strings.ContainsAny(typed, "éü") {
		return "", account.ErrBadName
	}
	return strings.ToLower(typed), nil
}

func (s *server) CheckPassword(_ context.Context, password string) error {
	return account.CheckPassword(password, 8)
}

func (s *server) Exists(_ context.Context, name string) (bool, error) {
	if s.beforeExists != nil {
		s.beforeExists()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.accounts[name] != "", s.existsErr
}

func (s *server) Create(_ context.Context, name, password string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.createErr == nil || s.lostAnswer {
		s.accounts[name] = password
	}
	return s.createErr
}

func (s *server) SignUp(ctx context.Context, r account.Request) (result account.Result, err error) {
	intent := tokens.Intent{Service: s.description.Service, Name: r.Name, Password: r.Password, From: r.From}
	if result.Redemption, err = s.ledger.Redeem(ctx, r.Ticket, intent, s); err == nil && r.SignIn {
		result.AccessToken = "access-of-" + r.Name
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.displayName = r.DisplayName
	return result, err
}

type fixture struct {
	testing.TB
	router       http.Handler
	db           *database.DB
	ledger       *tokens.Ledger
	clock        *testclock.Clock
	matrix, xmpp *server
	node         *node.Server
	mountErr     error
}

// start serves the pages before two fake services. Settings are variables.
func start(t testing.TB, settings ...string) *fixture {
	t.Helper()
	f := &fixture{TB: t, clock: testclock.New()}
	c, err := config.Load("", append([]string{
		"USHER_DATABASE=" + testdb.SQLite(t), "USHER_SECRET_KEY=" + strings.Repeat("k", 32), "USHER_PUBLIC_URL=https://example.org/join",
		"USHER_NAME=Chess club", "USHER_PAGES_CONTACT=help@example.org", "USHER_SERVICES=matrix,xmpp,fasp", "USHER_FASP_NAME=Fedisearch",
	}, settings...))
	f.must(err)
	n, err := node.Open(t.Context(), c, slog.New(slog.DiscardHandler), f.clock.Now)
	f.must(err)
	t.Cleanup(func() { _ = n.Close() })
	s, err := node.NewServer(t.Context(), n)
	f.must(err)
	t.Cleanup(s.Close)
	f.db, f.ledger, f.router = n.DB, n.Ledger, s.Handler()
	newServer := func(service tokens.Service, label, address string) *server {
		return &server{ledger: f.ledger, accounts: map[string]string{}, description: account.Description{
			Service: service, Label: label, Domain: "example.org", Address: func(name string) string { return fmt.Sprintf(address, name) },
		}}
	}
	f.matrix, f.xmpp = newServer(tokens.Matrix, "Matrix", "@%s:example.org"), newServer(tokens.XMPP, "XMPP", "%s@example.org")
	s.Accounts = []account.Service{f.matrix, f.xmpp}
	f.node, f.mountErr = s, landing.Part().Mount(t.Context(), s)
	return f
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// invite issues one use of both chat services for an hour, unless the edits say otherwise.
func (f *fixture) invite(edits ...func(*tokens.Draft)) tokens.Invite {
	f.Helper()
	draft := tokens.Draft{Services: []tokens.Service{tokens.Matrix, tokens.XMPP}, UsesAllowed: new(1), ExpiresAt: f.clock.Now().Add(time.Hour)}
	for _, edit := range edits {
		edit(&draft)
	}
	invite, err := f.ledger.Create(f.Context(), draft)
	f.must(err)
	return invite
}

func only(service tokens.Service) func(*tokens.Draft) {
	return func(d *tokens.Draft) { d.Services = []tokens.Service{service} }
}

// wantCounts checks the invite's spent uses, and the accounts on each server.
func (f *fixture) wantCounts(invite tokens.Invite, completed, matrix, xmpp int) {
	f.Helper()
	invite, err := f.ledger.Get(f.Context(), invite.ID)
	f.must(err)
	if got, want := [3]int{invite.Completed, len(f.matrix.accounts), len(f.xmpp.accounts)}, [3]int{completed, matrix, xmpp}; got != want {
		f.Errorf("uses, Matrix accounts and XMPP accounts: got %v, want %v", got, want)
	}
}

// send makes a request, a POST if it has a form, with headers given as pairs.
func (f *fixture) send(route string, form url.Values, headers ...string) answer {
	r := httptest.NewRequest(http.MethodGet, route, nil)
	if form != nil {
		r = httptest.NewRequest(http.MethodPost, route, strings.NewReader(form.Encode()))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	for n := 0; n < len(headers); n += 2 {
		r.Header.Set(headers[n], headers[n+1])
	}
	w := httptest.NewRecorder()
	f.router.ServeHTTP(w, r)
	return answer{w, f.TB}
}

func (f *fixture) open(invite tokens.Invite, headers ...string) answer {
	return f.send(links.InviteRoute(invite.Token), nil, headers...)
}

func (f *fixture) post(invite tokens.Invite, form url.Values) answer {
	return f.send(links.InviteRoute(invite.Token), form)
}

type answer struct {
	*httptest.ResponseRecorder
	t testing.TB
}

// markup returns the page without its styles and script.
func (a answer) markup() string {
	head, rest, _ := strings.Cut(a.Body.String(), "<style>")
	_, rest, _ = strings.Cut(rest, "</style>")
	body, _, _ := strings.Cut(rest, "<script>")
	return head + body
}

// want checks the status, and that the markup has each text, in this order.
func (a answer) want(status int, texts ...string) answer {
	a.t.Helper()
	if a.Code != status {
		a.t.Fatalf("status %d, want %d:\n%s", a.Code, status, a.markup())
	}
	rest := a.markup()
	for _, text := range texts {
		var found bool
		if _, rest, found = strings.Cut(rest, text); !found {
			a.t.Fatalf("%q is missing or out of order:\n%s", text, a.markup())
		}
	}
	return a
}

func (a answer) lacks(texts ...string) answer {
	a.t.Helper()
	for _, text := range texts {
		if strings.Contains(a.markup(), text) {
			a.t.Errorf("the page has %q:\n%s", text, a.markup())
		}
	}
	return a
}

// form returns what a browser would send from the page, with fields set by pairs.
func (a answer) form(pairs ...string) url.Values {
	form := url.Values{}
	for _, input := range regexp.MustCompile(`<input[^>]* name="(\w+)"(?: value="([^"]*)")?[^>]*>`).FindAllStringSubmatch(a.markup(), -1) {
		if !strings.Contains(input[0], `type="checkbox"`) || strings.Contains(input[0], " checked") {
			form.Add(input[1], html.UnescapeString(input[2]))
		}
	}
	for n := 0; n < len(pairs); n += 2 {
		form.Set(pairs[n], pairs[n+1])
	}
	return form
}

func (a answer) filled(name string) url.Values { return a.form("username", name, "password", password) }
