package request_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

const admins = "admins@example.org"

// site is a node that takes requests, and its mail server.
type site struct {
	*testapp.Usher
	t        *testing.T
	smtp     *testsmtp.Server
	settings []string
	visitors *atomic.Int32
}

func start(t *testing.T, settings ...string) site {
	s := site{t: t, smtp: testsmtp.Start(t), visitors: new(atomic.Int32)}
	s.settings = slices.Concat([]string{
		"USHER_MAIL_URL=" + s.smtp.URL, "USHER_MAIL_FROM=invites@example.org", "USHER_NAME=Choir", "USHER_SERVICES=matrix",
		"USHER_REQUESTS_ENABLED=true", "USHER_REQUESTS_NOTIFY=" + admins, "USHER_DATA=" + t.TempDir(),
	}, settings)
	s.Usher = testapp.StartAt(t, testclock.New(), s.settings...)
	return s
}

// another starts a second node of the same service.
func (s site) another() site {
	s.Usher = testapp.StartAt(s.t, s.Clock, s.settings...)
	return s
}

// call comes from a network of its own, unless the headers have X-Forwarded-For.
func (s site) call(method, target string, form url.Values, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequestWithContext(s.t.Context(), method, target, strings.NewReader(form.Encode())), httptest.NewRecorder()
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set("X-Forwarded-For", fmt.Sprintf("2001:db8:%x::1", s.visitors.Add(1)))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	s.Handler().ServeHTTP(w, r)
	return w
}

func (s site) get(target string, headers ...string) *httptest.ResponseRecorder {
	return s.call(http.MethodGet, target, nil, headers...)
}

func (s site) ask(name, email, reason string, headers ...string) *httptest.ResponseRecorder {
	return s.call(http.MethodPost, "/request", url.Values{"name": {name}, "email": {email}, "reason": {reason}}, headers...)
}

func (s site) mails(address string) []testsmtp.Read {
	s.t.Helper()
	s.RunJob(s.t, "send mail")
	return s.smtp.ReadBy(s.t, address)
}

func (s site) lastMail(address string) testsmtp.Read {
	s.t.Helper()
	mails := s.mails(address)
	if len(mails) == 0 {
		s.t.Fatalf("%s has no mail", address)
	}
	return mails[len(mails)-1]
}

// confirmed asks, confirms, and returns the request.
func (s site) confirmed(name, email, reason string, headers ...string) approval.Request {
	s.t.Helper()
	s.expect(s.ask(name, email, reason, headers...), http.StatusSeeOther)
	s.expect(s.call(http.MethodPost, s.lastMail(email).Link, nil), http.StatusSeeOther)
	waiting := s.waiting()
	if len(waiting) == 0 || waiting[0].Email != email {
		s.t.Fatalf("%s is not the newest of %+v", email, waiting)
	}
	return waiting[0]
}

func (s site) waiting() []approval.Request {
	s.t.Helper()
	waiting, err := s.Requests.List(s.t.Context(), approval.Waiting, 0, 100)
	s.must(err)
	return waiting
}

func (s site) count(from string) (count int) {
	s.t.Helper()
	s.must(s.DB.Read(s.t.Context()).Row("SELECT count(*) FROM " + from).Scan(&count))
	return count
}

func (s site) expect(got *httptest.ResponseRecorder, status int, texts ...string) {
	s.t.Helper()
	_, main, isPage := strings.Cut(got.Body.String(), "</style>")
	if !isPage {
		main = got.Body.String()
	}
	if got.Code != status || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(main, text) }) {
		s.t.Fatalf("want %d with %q, got %d: %.3000s", status, texts, got.Code, main)
	}
}

func (s site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}
