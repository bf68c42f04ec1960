package api_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// PostgreSQL refuses NUL and broken UTF-8, which must not pass for an outage.
func oddBytesAreTheCallersFault(t *testing.T, u *testapp.Usher) {
	c := newClient(t, u, apikey.Admin)
	try := func(request, body string) {
		t.Helper()
		if got := c.call(request, "%s", body); got.status >= 500 {
			t.Errorf("%s %s: got %d", request, body, got.status)
		}
	}
	for _, odd := range []string{"a%00", "a%ff"} {
		for _, route := range routes(t, u) {
			body := ""
			if strings.HasSuffix(route, "/settle") {
				body = `{"made":true}`
			}
			try(strings.ReplaceAll(route, "{id}", odd), body)
		}
		for _, query := range []string{
			"invites?search=", "invites?search=longer-than-sixteen", "invites?issuer=", "invites?state=", "invites?service=",
			"redemptions?invite_id=", "events?subject=", "stats/sign_ups?zone=",
		} {
			try("GET /"+query+odd, "")
		}
	}
	token := c.create(`{"uses_allowed":null}`).Token
	for route, fields := range map[string][]string{
		"POST /invites":         {`"issuer"`, `"username"`, `"welcome"`, `"contact"`, `"domain"`, `"token"`},
		"POST /check":           {`"token"`, `"typed":true,"token"`},
		"POST /hold":            {`"ticket"`},
		"POST /release":         {`"ticket"`},
		"POST /redeem":          {`"token":"` + token + `","name"`, `"token":"` + token + `","password":"correct horse","name"`},
		"POST /passwords/check": {`"password":"x","name"`},
		"POST /keys":            {`"scopes":["read"],"name"`},
	} {
		for _, field := range fields {
			try(route, "{"+field+`:"a\u0000"}`)
		}
	}
}
