package fasp_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// upstream is a provider that knows no cryptography.
type upstream struct {
	*http.ServeMux
	url string
}

func startUpstream(t *testing.T) upstream {
	mux := http.NewServeMux()
	listener := httptest.NewServer(mux)
	t.Cleanup(listener.Close)
	return upstream{mux, listener.URL}
}

func TestEveryDiscoveryEndpointMakesItsRoundTrip(t *testing.T) {
	const capabilities = "trends,account_search,data_sharing,follow_recommendation"
	provider := startUpstream(t)
	u := startUsher(t, "USHER_FASP_UPSTREAM="+provider.url, "USHER_FASP_CAPABILITIES="+capabilities)
	p := startPeer(t, mastodon())
	id := signUp(t, u, p.url, "keys").ServerID
	for capability := range strings.SplitSeq(capabilities, ",") {
		p.call("POST", "/capabilities/"+capability+"/0/activation", "").want(t, 204)
	}

	type exchange struct {
		method, path, body string
		status             int
		answer             string
	}
	const post = `"https://a.example/posts/1"`
	for _, e := range []exchange{
		{"GET", "/trends/v0/content?withinLastHours=2&maxCount=10", "", 200, `{"content":[{"uri":` + post + `,"rank":100}]}`},
		{"GET", "/trends/v0/hashtags?language=fr", "", 200, `{"hashtags":[{"name":"#été","rank":90,"examples":[` + post + `]}]}`},
		{"GET", "/trends/v0/links?maxCount=5", "", 200, `{"links":[{"url":"https://b.example/","rank":7,"examples":[` + post + `]}]}`},
		{"GET", "/follow_recommendation/v0/accounts?accountUri=https%3A%2F%2Fa.example%2Fu&language=en", "", 200, `["https://b.example/u"]`},
		{"POST", "/data_sharing/v0/announcements", `{"source":{"subscription":{"id":"3"}},"category":"content","eventType":"new","objectUris":[` + post + `]}`, 204, ""},
	} {
		path, _, _ := strings.Cut(e.path, "?")
		provider.HandleFunc(e.method+" "+path, func(w http.ResponseWriter, r *http.Request) {
			if body, _ := io.ReadAll(r.Body); r.RequestURI != e.path || string(body) != e.body || r.Header.Get("Usher-Server-Id") != id {
				t.Errorf("the upstream got %s with %v and %s", r.RequestURI, r.Header, body)
			}
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(e.status)
			_, _ = io.WriteString(w, e.answer)
		})
		p.call(e.method, e.path, e.body).want(t, e.status, e.answer)
	}

	provider.HandleFunc("GET /account_search/v0/search", func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("term") == "" {
			w.WriteHeader(http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Link", "<http://"+r.Host+r.RequestURI+`&page=2>; rel="next"`)
		writeJSON(w, 200, []string{r.FormValue("term") + r.FormValue("page")})
	})
	p.call("GET", "/account_search/v0/search", "").want(t, 422)
	link := p.call("GET", "/account_search/v0/search?limit=1&term=t%C3%A9a+pot", "").want(t, 200, `["téa pot"]`).header.Get("Link")
	next, rewritten := strings.CutPrefix(strings.TrimSuffix(link, `>; rel="next"`), "<"+p.provider().BaseURL)
	if !rewritten {
		t.Fatalf("the link is %s", link)
	}
	p.call("GET", next, "").want(t, 200, `["téa pot2"]`)

	key := u.Run(t, "admin", "key", "create", "upstream", "--scope", "fasp")
	for _, e := range []exchange{
		{"POST", "/data_sharing/v0/event_subscriptions", documentedSubscription(t), 201, `{"subscription":{"id":3}}`},
		{"DELETE", "/data_sharing/v0/event_subscriptions/3", "", 204, ""},
		{"POST", "/data_sharing/v0/backfill_requests", `{"category":"account","maxCount":50}`, 201, `{"backfillRequest":{"id":"8"}}`},
		{"POST", "/data_sharing/v0/backfill_requests/8/continuation", "", 204, ""},
		{"POST", "/data_sharing/v0/backfill_requests/9/continuation", "", 404, ""},
	} {
		bodies := echo(p.endpoints, e.method+" "+e.path, e.status, e.answer)
		request := newRequest(t, e.method, u.URL+"/fasp/gateway/servers/"+id+e.path, e.body)
		request.Header.Set("Authorization", "Bearer "+key)
		do(t, http.DefaultClient, request).want(t, e.status, e.answer)
		wantReceived(t, bodies, e.body)
	}
}

// documentedSubscription returns the manual's example, which Mastodon must accept.
func documentedSubscription(t *testing.T) string {
	manual, err := os.ReadFile(filepath.Join(harness.Root(), "docs", "fasp-developers.md"))
	harness.Must(t, err)
	body := regexp.MustCompile(`\{"category".*\}`).Find(manual)
	if status := harness.SubscriptionStatus(body); status != http.StatusCreated {
		t.Errorf("Mastodon answers %d to %s", status, body)
	}
	return string(body)
}
