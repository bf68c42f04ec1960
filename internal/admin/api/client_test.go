package api_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// client calls the API with one key.
type client struct {
	t   *testing.T
	u   *testapp.Usher
	key string
}

func newClient(t *testing.T, u *testapp.Usher, scopes ...apikey.Scope) client {
	return client{t, u, u.APIKey(t, scopes...)}
}

type reply struct {
	t       *testing.T
	request string
	status  int
	header  http.Header
	body    string
}

// call sends a request such as "POST /invites", with a body formatted from the arguments.
func (c client) call(request, body string, args ...any) reply {
	c.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(c.t.Context(), method, c.u.URL+api.Root+path, strings.NewReader(fmt.Sprintf(body, args...)))
	if err != nil {
		c.t.Fatal(err)
	}
	r.Header.Set("Authorization", "Bearer "+c.key)
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		c.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		c.t.Fatal(err)
	}
	return reply{c.t, request, response.StatusCode, response.Header, string(text)}
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("%s: got %d %.300s, want %d", r.request, r.status, r.body, status)
	}
	return r
}

type problem struct{ Code, Message, Field string }

func (r reply) refuses(status int, code string) problem {
	r.t.Helper()
	got := as[struct{ Error problem }](r.is(status)).Error
	if got.Code != code || got.Message == "" {
		r.t.Errorf("%s: got %s, want the code %s and a message", r.request, r.body, code)
	}
	return got
}

func as[T any](r reply) (value T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.body), &value); err != nil {
		r.t.Fatalf("%s: %v in %.300s", r.request, err, r.body)
	}
	return value
}

type page[T any] struct {
	Items []T
	Next  *string `json:"next_cursor"`
}

type (
	invite     = issuing.InviteJSON
	redemption = issuing.RedemptionJSON
)

func (c client) create(body string, args ...any) invite {
	c.t.Helper()
	return as[invite](c.call("POST /invites", body, args...).is(http.StatusCreated))
}

type verdict struct {
	Valid          bool
	Reason, Ticket string
}

func (c client) check(token string) verdict {
	c.t.Helper()
	return as[verdict](c.call("POST /check", `{"token":%q}`, token).is(http.StatusOK))
}

func (c client) wantCounts(id string, pending, completed int) {
	c.t.Helper()
	got, err := c.u.Ledger.Get(c.t.Context(), id)
	if err != nil || got.Pending != pending || got.Completed != completed {
		c.t.Fatalf("got %d pending and %d completed (%v), want %d and %d", got.Pending, got.Completed, err, pending, completed)
	}
}
