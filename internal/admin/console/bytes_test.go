package console_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// PostgreSQL refuses NUL and broken UTF-8, which must not pass for an outage.
func TestOddBytesAreTheVisitorsFault(t *testing.T) {
	u := testapp.Start(t, "USHER_DATABASE="+testdb.NewDatabase(t, testdb.Postgres(t, "fsync=off")))
	try := func(request string, fields ...string) {
		t.Helper()
		if got := byLink(t, u).send(request, fields...); got.status >= 500 {
			t.Errorf("%s %q: got %d", request, fields, got.status)
		}
	}
	for escaped, odd := range map[string]string{"a%00": "a\x00", "a%ff": "a\xff"} {
		for _, route := range routes(t, u) {
			try(about(route, escaped), "made", "true", "name", odd, "scopes", "read")
		}
		for _, query := range []string{"/invites?search=", "/invites?state=", "/audit?subject="} {
			try("GET " + query + escaped)
		}
		for _, field := range []string{"note", "labels", "welcome", "username", "token", "rooms", "contact", "domain"} {
			try("POST /invites/new", draft(field, odd)...)
		}
	}
}
