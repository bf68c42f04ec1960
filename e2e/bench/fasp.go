package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/fasp/fediserver"
)

// gateway measures a signed call through usher against a plain one to the upstream.
func gateway(tb testing.TB) {
	const route = "/trends/v0/links"
	upstream := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"links":[]}`)
	}))
	defer upstream.Close()
	server := harness.StartFediverse(tb)
	u := harness.StartUsher(tb, "USHER_FASP_UPSTREAM="+upstream.URL, "USHER_FASP_CAPABILITIES=trends",
		"USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true", "USHER_FASP_CALLS_PER_SECOND=0")
	succeeded := func(response *http.Response, err error) {
		harness.Must(tb, err)
		defer response.Body.Close()
		if _, err := io.Copy(io.Discard, response.Body); err != nil || response.StatusCode >= 300 {
			tb.Fatalf("got %s: %v", response.Status, err)
		}
	}
	succeeded(http.PostForm(u.URL+"/fasp/sign_up", url.Values{ //nolint:bodyclose // succeeded closes it
		"token": {u.Invite(tb).Token}, "server_url": {server.URL}, "email": {"admin@example.org"}, "accept_terms": {"1"},
	}))
	providers, err := server.Providers(tb.Context())
	harness.Must(tb, err)
	id := providers[0].ID
	_, err = server.Accept(tb.Context(), id)
	harness.Must(tb, err)
	harness.Must(tb, server.Enable(tb.Context(), id, fediserver.Capability{ID: "trends", Version: "0.1"}))

	ms := medians(
		typical(1000, func() { succeeded(server.Call(tb.Context(), id, http.MethodGet, route, nil)) }), //nolint:bodyclose // as above
		typical(1000, func() { fetch(tb, http.DefaultClient, upstream.URL+route, "") }))
	reported("Delay that the FASP gateway adds, with both sides' signatures", fmt.Sprintf("%.2f ms", ms[0]-ms[1]), fmt.Sprintf("a plain call to the upstream takes %.2f ms", ms[1]))
}
