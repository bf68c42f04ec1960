package harness

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/usher-invites/usher/fasp/fediserver"
	"github.com/usher-invites/usher/internal/web"
)

// Fediverse is a sample fediverse server on package fediserver, in this process
// and on loopback. usher needs fasp.allow_private_addresses to reach it.
type Fediverse struct {
	*fediserver.Server
	// URL is the address to give at sign-up. AdminURL is its admin's page, which has no login.
	URL, AdminURL string

	mu       sync.Mutex
	received []ProviderCall
}

// ProviderCall is a call that a provider made to the server.
type ProviderCall struct{ Provider, Method, Path, Body string }

type nodeinfoLink struct {
	Rel  string `json:"rel"`
	Href string `json:"href"`
}

type nodeinfo struct {
	Version  string `json:"version"`
	Software struct {
		Name    string `json:"name"`
		Version string `json:"version"`
	} `json:"software"`
	Metadata map[string]string `json:"metadata"`
}

type created struct {
	ID string `json:"id"`
}

// StartFediverse serves until the test ends.
func StartFediverse(tb testing.TB) *Fediverse {
	tb.Helper()
	site := http.NewServeMux()
	listener := httptest.NewServer(site)
	tb.Cleanup(listener.Close)
	f := &Fediverse{URL: listener.URL, AdminURL: listener.URL + "/admin"}
	var capabilities []fediserver.Capability
	for _, id := range []string{"callback", "trends", "account_search", "data_sharing", "follow_recommendation"} {
		capabilities = append(capabilities, fediserver.Capability{ID: id, Version: "0.1"})
	}
	var err error
	f.Server, err = fediserver.New(fediserver.Config{
		BaseURL: f.URL + "/fasp", CompletionURL: f.AdminURL, Handler: f.endpoints(), AllowPrivateAddresses: true,
		Capabilities: capabilities,
	})
	Must(tb, err)
	site.Handle("/fasp/", f.Server)
	site.HandleFunc("GET /.well-known/nodeinfo", func(w http.ResponseWriter, _ *http.Request) {
		web.WriteJSON(w, http.StatusOK, map[string][]nodeinfoLink{"links": {
			{Rel: "http://nodeinfo.diaspora.software/ns/schema/2.0", Href: f.URL + "/nodeinfo/2.0"},
		}})
	})
	site.HandleFunc("GET /nodeinfo/2.0", func(w http.ResponseWriter, _ *http.Request) {
		about := nodeinfo{Version: "2.0", Metadata: f.NodeinfoMetadata()}
		about.Software.Name, about.Software.Version = "sample", "1"
		web.WriteJSON(w, http.StatusOK, about)
	})
	f.mountAdmin(site)
	return f
}

// Received returns the providers' calls so far, oldest first.
func (f *Fediverse) Received() []ProviderCall {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.received)
}

// endpoints answers the calls of debug and data sharing. The server has no posts,
// so it takes subscriptions and never announces anything.
func (f *Fediverse) endpoints() http.Handler {
	mux := http.NewServeMux()
	handle := func(pattern string, status int, creates string) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body) // it is in memory
			f.mu.Lock()
			defer f.mu.Unlock()
			f.received = append(f.received, ProviderCall{fediserver.Caller(r).Name, r.Method, r.URL.Path, string(body)})
			if refusal := SubscriptionStatus(body); creates == "subscription" && refusal != http.StatusCreated {
				w.WriteHeader(refusal)
			} else if creates == "" {
				w.WriteHeader(status)
			} else {
				web.WriteJSON(w, status, map[string]created{creates: {strconv.Itoa(len(f.received))}})
			}
		})
	}
	handle("POST /debug/v0/callback/responses", http.StatusCreated, "")
	handle("POST /data_sharing/v0/event_subscriptions", http.StatusCreated, "subscription")
	handle("DELETE /data_sharing/v0/event_subscriptions/{id}", http.StatusNoContent, "")
	handle("POST /data_sharing/v0/backfill_requests", http.StatusCreated, "backfillRequest")
	handle("POST /data_sharing/v0/backfill_requests/{id}/continuation", http.StatusNotFound, "")
	return mux
}

// SubscriptionStatus returns what Mastodon answers to a request for a subscription.
// It also gives 500 for trends without a threshold, which on Mastodon fails later.
func SubscriptionStatus(body []byte) int {
	var asked struct {
		Category, SubscriptionType string
		MaxBatchSize               int
		Threshold                  *struct{ Timeframe, Shares, Likes, Replies int }
	}
	switch err := json.Unmarshal(body, &asked); {
	case err != nil, !slices.Contains([]string{"content lifecycle", "account lifecycle", "content trends"}, asked.Category+" "+asked.SubscriptionType):
		return http.StatusUnprocessableEntity
	case asked.MaxBatchSize == 0, asked.SubscriptionType == "trends" && asked.Threshold == nil:
		return http.StatusInternalServerError
	}
	return http.StatusCreated
}
