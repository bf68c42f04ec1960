package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/fasp/fediserver"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// size returns a number from the environment, for a smaller or larger run.
func size(tb testing.TB, variable string, usual int) int {
	if os.Getenv(variable) == "" {
		return usual
	}
	n, err := strconv.Atoi(os.Getenv(variable))
	if err != nil || n < 1 {
		tb.Fatalf("%s must be a whole number from 1", variable)
	}
	return n
}

// index is a usher with a large index, and a server that uses it.
type index struct {
	testing.TB
	name, source    string
	accounts, posts int
	usher           *harness.Usher
	server          *harness.Fediverse
	provider        string
}

// discovery measures search, trends and crawling. BENCH_ACCOUNTS, BENCH_POSTS and
// BENCH_URIS set the sizes, and BENCH_DATABASE picks sqlite or postgres.
func discovery(tb testing.TB) {
	accounts, posts, uris := size(tb, "BENCH_ACCOUNTS", 1_000_000), size(tb, "BENCH_POSTS", 1_000_000), size(tb, "BENCH_URIS", 4000)
	var indexes []*index
	for _, engine := range []struct {
		id, name string
		source   testdb.Source
	}{
		{"sqlite", "SQLite", testdb.SQLite},
		{"postgres", "PostgreSQL", func(tb testing.TB) string { return testdb.NewDatabase(tb, testdb.Postgres(tb)) }},
	} {
		if only := os.Getenv("BENCH_DATABASE"); only == "" || only == engine.id {
			indexes = append(indexes, &index{name: engine.name, source: engine.source(tb), accounts: accounts, posts: posts})
		}
	}
	if len(indexes) == 0 {
		tb.Fatal("BENCH_DATABASE must be sqlite or postgres")
	}

	// The databases are filled together, and then measured one at a time.
	seeding, ctx := errgroup.WithContext(tb.Context())
	for _, x := range indexes {
		seeding.Go(func() error {
			started := time.Now()
			if err := seedIndex(ctx, x.source, accounts, posts); err != nil {
				return fmt.Errorf("fill %s: %w", x.name, err)
			}
			tb.Logf("%s: stored %d accounts and %d posts in %s", x.name, accounts, posts, time.Since(started).Round(time.Second))
			return nil
		})
	}
	harness.Must(tb, seeding.Wait())
	for _, x := range indexes {
		measure := func(tb testing.TB) {
			x.start(tb)
			x.searches()
			x.trends()
			x.crawl(uris)
		}
		if !harness.Scoped(tb.Context(), measure) {
			tb.Fatalf("it failed on %s", x.name)
		}
	}
}

func (x *index) start(tb testing.TB) {
	x.TB, x.server = tb, harness.StartFediverse(tb)
	x.usher = harness.NewUsher(tb, "USHER_DATABASE="+x.source, "USHER_SECRET_KEY=a key for the benchmark of discovery",
		"USHER_FASP_DISCOVERY=true", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true", "USHER_FASP_CALLS_PER_SECOND=0")
	token := x.usher.Invite(tb).Token
	x.usher.Start(tb)

	x.signUp(token, x.server.URL, "keys")
	providers, err := x.server.Providers(tb.Context())
	harness.Must(tb, err)
	x.provider = providers[0].ID
	_, err = x.server.Accept(tb.Context(), x.provider)
	harness.Must(tb, err)
	for _, id := range []string{"data_sharing", "account_search", "trends"} {
		harness.Must(tb, x.server.Enable(tb.Context(), x.provider, fediserver.Capability{ID: id, Version: "0.1"}))
	}
}

func (x *index) signUp(token, server, method string) {
	response, err := http.PostForm(x.usher.URL+"/fasp/sign_up", url.Values{
		"token": {token}, "server_url": {server}, "email": {"admin@example.org"}, "accept_terms": {"1"}, "method": {method},
	})
	harness.Must(x, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		x.Fatalf("a sign-up got %s", response.Status)
	}
}

func (x *index) call(method, path string, body []byte) ([]byte, error) {
	response, err := x.server.Call(x.Context(), x.provider, method, path, body)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, fmt.Errorf("%s got %s", path, response.Status)
	}
	return io.ReadAll(response.Body)
}

func percentile95(times []float64) float64 {
	return slices.Sorted(slices.Values(times))[len(times)*95/100]
}

// query times GETs, of which at least half must find something.
func (x *index) query(work string, paths []string, target float64) {
	var times []float64
	found := 0
	for _, path := range paths {
		times = append(times, timed(func() {
			body, err := x.call(http.MethodGet, path, nil)
			if harness.Must(x, err); bytes.Contains(body, []byte("https://")) {
				found++
			}
		})())
	}
	if found < len(paths)/2 {
		x.Fatalf("%s: only %d of %d queries found anything", work, found, len(paths))
	}
	judged(x.name+": "+work, fmt.Sprintf("%.1f ms at the 95th percentile", percentile95(times)),
		fmt.Sprintf("median %.1f ms, slowest %.0f ms", median(times), slices.Max(times)), fmt.Sprintf("under %.0f ms", target), percentile95(times) < target)
}

func (x *index) searches() {
	random, factors := rand.New(rand.NewPCG(1, 2)), wordColumns()
	var paths []string
	for range 50 {
		i := 1 + random.Int64N(int64(x.accounts))
		first, last, hobby := word(i, factors[0]), word(i, factors[1]), word(i, factors[2])
		for _, term := range []string{first[:2], first, fmt.Sprint("@", first, i), first + " " + last, last + " " + hobby, first[:2] + " " + hobby[:2], "nobody " + hobby} {
			paths = append(paths, "/account_search/v0/search?term="+url.QueryEscape(term))
		}
	}
	// This waits for the work that follows a start.
	_, err := x.call(http.MethodGet, "/trends/v0/links", nil)
	harness.Must(x, err)
	x.query(fmt.Sprintf("search, %d accounts", x.accounts), paths, 50)
}

func (x *index) trends() {
	for _, kind := range []string{"content", "hashtags", "links"} {
		var paths []string
		for hours := 2; hours <= 168; hours += 2 {
			paths = append(paths, fmt.Sprintf("/trends/v0/%s?withinLastHours=%d&language=%s", kind, hours, []string{"", "en", "pt", "de", "eo"}[hours%5]))
		}
		x.query(fmt.Sprintf("trending %s, %d posts", kind, x.posts), paths, 100)
	}
}
