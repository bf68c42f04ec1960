package admin

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

// contract makes real requests, and holds each against the description that the server serves.
type contract struct {
	t      *testing.T
	base   string
	key    string
	doc    *openapi3.T
	router routers.Router
	// seen has each answer so far, as "operationId status".
	seen map[string]bool
}

func newContract(t *testing.T, u *testapp.Usher, key string) contract {
	c := contract{t: t, base: u.URL + api.Root, key: key, seen: map[string]bool{}}
	_, _, text := c.send("GET /openapi.yaml", "")
	var err error
	c.doc, err = openapi3.NewLoader().LoadFromData(text)
	harness.Must(t, err)
	harness.Must(t, c.doc.Validate(t.Context()))
	c.router, err = legacy.NewRouter(c.doc)
	harness.Must(t, err)
	return c
}

func (c contract) send(line, body string) (*http.Request, *openapi3filter.ResponseValidationInput, []byte) {
	c.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.base+path, strings.NewReader(body))
	harness.Must(c.t, err)
	request.Header.Set("Authorization", "Bearer "+c.key)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	harness.Must(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	harness.Must(c.t, err)
	if body != "" {
		request.Body = io.NopCloser(strings.NewReader(body))
	}
	return request, &openapi3filter.ResponseValidationInput{
		Status: response.StatusCode, Header: response.Header, Body: io.NopCloser(bytes.NewReader(answer)),
	}, answer
}

// fields are those of an answer that later requests need.
type fields struct {
	ID, Token, Ticket string
	Items             []json.RawMessage
	status            int
}

// try checks the answer, and the request too if it succeeded.
func (c contract) try(line, body string) (got fields) {
	c.t.Helper()
	request, response, answer := c.send(line, body)
	route, parameters, err := c.router.FindRoute(request)
	if err != nil {
		c.t.Fatalf("%s is not described: %v", line, err)
	}
	response.Options = &openapi3filter.Options{IncludeResponseStatus: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc}
	response.RequestValidationInput = &openapi3filter.RequestValidationInput{
		Request: request, PathParams: parameters, Route: route, Options: response.Options,
	}
	if err := openapi3filter.ValidateResponse(c.t.Context(), response); err != nil {
		c.t.Errorf("the answer to %s: %v", line, err)
	}
	if err := openapi3filter.ValidateRequest(c.t.Context(), response.RequestValidationInput); err != nil && response.Status < 300 {
		c.t.Errorf("the request %s: %v", line, err)
	}
	c.seen[fmt.Sprint(route.Operation.OperationID, " ", response.Status)] = true
	if response.Header.Get("Content-Type") == "application/json" {
		harness.Must(c.t, json.Unmarshal(answer, &got))
	}
	got.status = response.Status
	return got
}

func (c contract) call(status int, line, body string, args ...any) fields {
	c.t.Helper()
	got := c.try(line, fmt.Sprintf(body, args...))
	if got.status != status {
		c.t.Fatalf("%s: got %d, want %d", line, got.status, status)
	}
	return got
}
