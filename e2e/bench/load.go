package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

const connections = 16

//go:embed load.lua
var loadScript []byte

// load is a stream of HTTP requests from wrk. One wrong answer fails the run.
type load struct {
	url, method, path, body, bearer string
	// want is a Lua pattern that every answer must match.
	want string
	// tokens is a file from which each request appends a line to path.
	tokens      string
	connections int
}

func (l load) run(tb testing.TB) (requests, seconds float64, err error) {
	script, err := os.CreateTemp("", "usher-load-*.lua")
	if err != nil {
		return 0, 0, err
	}
	defer func() { _ = os.Remove(script.Name()) }()
	if _, err := script.Write(loadScript); err != nil || script.Close() != nil {
		return 0, 0, fmt.Errorf("write the script: %w", err)
	}
	if l.bearer != "" {
		l.bearer = "Bearer " + l.bearer
	}
	output, err := testproc.Command(harness.Program(tb, "wrk", "Debian package wrk"),
		"-t1", "-d3s", "--timeout", "30s", fmt.Sprint("-c", cmp.Or(l.connections, connections)), "-s", script.Name(), l.url, "--",
		cmp.Or(l.method, "GET"), l.path, l.body, l.bearer, l.want, l.tokens).CombinedOutput()
	var micros, failed float64
	_, result, _ := strings.Cut(string(output), "result ")
	if _, scanErr := fmt.Sscan(result, &requests, &micros, &failed); err != nil || scanErr != nil || failed > 0 {
		return 0, 0, fmt.Errorf("the load on %s%s had failures:\n%s", l.url, l.path, output)
	}
	return requests, micros / 1e6, nil
}

// rate makes a measurement of the loads, run at once, in requests a second.
func rate(tb testing.TB, loads ...load) func() float64 {
	return func() (total float64) {
		type result struct {
			rate float64
			err  error
		}
		results := make(chan result, len(loads))
		for _, l := range loads {
			go func() {
				requests, seconds, err := l.run(tb)
				results <- result{requests / seconds, err}
			}()
		}
		for range loads {
			r := <-results
			harness.Must(tb, r.err)
			total += r.rate
		}
		return total
	}
}

func validity(url, tokens string) load {
	return load{url: url, path: "/_matrix/client/v1/register/m.login.registration_token/validity?token=", want: `"valid": ?true`, tokens: tokens}
}

// issue makes count invites with the command line, and returns their tokens.
func issue(tb testing.TB, u *harness.Usher, count int, flags ...string) (tokens []string) {
	for link := range strings.SplitSeq(u.Run(tb, append([]string{"invite", "create", "--count", fmt.Sprint(count)}, flags...)...), "\n") {
		tokens = append(tokens, link[strings.LastIndex(link, "/")+1:])
	}
	return tokens
}

// tokenFile writes tokens, all of one length, for a load.
func tokenFile(tb testing.TB, tokens []string) string {
	file := filepath.Join(tb.TempDir(), "tokens")
	harness.Must(tb, os.WriteFile(file, []byte(strings.Join(tokens, "\n")+"\n"), 0o600))
	return file
}

// fetch returns the body of a GET that must succeed.
func fetch(tb testing.TB, client *http.Client, url, bearer string) []byte {
	request, err := http.NewRequestWithContext(tb.Context(), http.MethodGet, url, nil)
	harness.Must(tb, err)
	if bearer != "" {
		request.Header.Set("Authorization", "Bearer "+bearer)
	}
	response, err := client.Do(request)
	harness.Must(tb, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		tb.Fatalf("GET %s: %s: %v", url, response.Status, err)
	}
	return body
}
