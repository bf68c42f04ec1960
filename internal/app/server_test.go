package app_test

import (
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const validityRoute = "/_matrix/client/v1/register/m.login.registration_token/validity?token="

// fetch sends a GET with headers given as name, value, name, value.
func fetch(t *testing.T, url string, headers ...string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	for n := 0; n < len(headers); n += 2 {
		request.Header.Add(headers[n], headers[n+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func wantStatus(t *testing.T, want int, url string, headers ...string) {
	t.Helper()
	if got, body := fetch(t, url, headers...); got != want {
		t.Fatalf("GET %s %q: got %d, want %d: %.200s", url, headers, got, want, body)
	}
}

func TestRoutesAnswerUnderThePublicPathAndAtTheRoot(t *testing.T) {
	u := testapp.Start(t, "USHER_PUBLIC_URL=http://localhost/join/us")
	token := u.Invite(t).Token
	for _, path := range []string{"/join/us", "/join/us/i/" + token, "/i/" + token, "/join/us/healthz", "/readyz", validityRoute + token} {
		wantStatus(t, http.StatusOK, u.URL+path)
	}
	wantStatus(t, http.StatusNotFound, u.URL+"/join/user/healthz")
	if strings.Contains(u.Logged(), token) || !strings.Contains(u.Logged(), "route=/i/{token}") {
		t.Fatalf("the log should have routes and no token:\n%s", u.Logged())
	}
}

func TestAForgedForwardedForDoesNotEscapeTheLimiter(t *testing.T) {
	for name, c := range map[string]struct{ trusted, forwarded string }{
		"from a client":           {"192.0.2.0/24", "198.51.100.%d"},
		"with no proxy trusted":   {"", "198.51.100.%d"},
		"through a trusted proxy": {"127.0.0.1", "198.51.100.%d, 203.0.113.9"},
		"as a trusted address":    {"127.0.0.0/8", "127.0.0.%d, 203.0.113.9"},
		"within one /64":          {"127.0.0.1", "2001:db8::%d"},
		"as nonsense":             {"127.0.0.1", "nonsense-%d"},
	} {
		t.Run(name, func(t *testing.T) {
			u := testapp.Start(t, "USHER_TRUSTED_PROXIES="+c.trusted)
			for n := range 10 {
				wantStatus(t, http.StatusOK, u.URL+validityRoute+"wrong"+strconv.Itoa(n), "X-Forwarded-For", fmt.Sprintf(c.forwarded, n))
				wantStatus(t, http.StatusNotFound, u.URL+"/i/other"+strconv.Itoa(n), "X-Forwarded-For", fmt.Sprintf(c.forwarded, 10+n))
			}
			wantStatus(t, http.StatusTooManyRequests, u.URL+validityRoute+u.Invite(t).Token, "X-Forwarded-For", fmt.Sprintf(c.forwarded, 99))
		})
	}
}

func TestClientsBehindATrustedProxyAreLimitedApart(t *testing.T) {
	u := testapp.Start(t)
	for n := range 21 {
		fetch(t, u.URL+validityRoute+"wrong"+strconv.Itoa(n), "X-Forwarded-For", "203.0.113.9")
	}
	wantStatus(t, http.StatusTooManyRequests, u.URL+validityRoute+"wrong", "X-Forwarded-For", "203.0.113.9")
	wantStatus(t, http.StatusOK, u.URL+validityRoute+"wrong", "X-Forwarded-For", "203.0.113.10")
}

func TestMetricsNeedAKeyAndCountWhatHappened(t *testing.T) {
	u := testapp.Start(t)
	invite := u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(2) })
	for _, name := range []string{"ann", "bob"} {
		_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
		if intent := (tokens.Intent{Service: tokens.App, Name: name, Password: "x"}); err == nil && name == "ann" {
			_, err = u.Ledger.Redeem(t.Context(), ticket, intent, u.Ledger.Directory(tokens.App))
		} else if err == nil {
			_, err = u.Ledger.Begin(t.Context(), ticket, intent)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	for n := range 23 {
		fetch(t, u.URL+validityRoute+"wrong"+strconv.Itoa(n))
	}

	wantStatus(t, http.StatusUnauthorized, u.URL+"/metrics")
	wantStatus(t, http.StatusForbidden, u.URL+"/metrics", "Authorization", "Bearer "+u.APIKey(t, apikey.Issue))
	_, body := fetch(t, u.URL+"/metrics", "Authorization", "Bearer "+u.APIKey(t, apikey.Read))
	for _, line := range []string{
		`usher_checks_total{result="valid"} 2`, `usher_checks_total{result="unknown"} 20`, `usher_refused_guesses_total 3`,
		`usher_signups_total{outcome="made",service="app"} 1`, `usher_server_duration_seconds_count{service="app"} 1`,
		`usher_unsettled_redemptions 1`, `usher_door_connections 0`,
	} {
		if !strings.Contains(body, "\n"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

func TestALinkWithSomethingAfterItsLastSlashOpens(t *testing.T) {
	u := testapp.Start(t)
	token := u.Invite(t).Token
	for _, route := range []string{"/i/" + token + "/)", "//i/" + token, "/I/" + token, "/i/" + token + "%3C/a%3E"} {
		wantStatus(t, http.StatusOK, u.URL+route)
	}
	wantStatus(t, http.StatusNotFound, u.URL+"/i/wrong/)")
}
