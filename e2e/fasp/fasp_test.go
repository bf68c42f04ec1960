// Package fasp_test runs the usher binary against fediverse servers, signatures
// and an OAuth client that share no code with it, and its pages in Chromium.
package fasp_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

type object = map[string]any

func startUsher(t *testing.T, settings ...string) *harness.Usher {
	return harness.StartUsher(t, append([]string{"USHER_FASP_NAME=Trend Watch", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true"}, settings...)...)
}

// receipt has the names that the sign-up form promises.
type receipt struct {
	ServerID          string `json:"server_id"`
	Fingerprint       string `json:"fingerprint"`
	CompletionURI     string `json:"completion_uri"`
	RegistrationToken string `json:"registration_token"`
}

func postSignUp(t *testing.T, u *harness.Usher, serverURL, method string) reply {
	t.Helper()
	form := url.Values{
		"token": {u.Invite(t).Token}, "server_url": {serverURL}, "email": {"admin@example.social"}, "accept_terms": {"on"}, "method": {method},
	}
	request := newRequest(t, "POST", u.URL+"/fasp/sign_up", form.Encode())
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	return do(t, http.DefaultClient, request)
}

func signUp(t *testing.T, u *harness.Usher, serverURL, method string) (r receipt) {
	t.Helper()
	harness.Must(t, json.Unmarshal([]byte(postSignUp(t, u, serverURL, method).want(t, 200).body), &r))
	return r
}

func newRequest(t *testing.T, method, target, body string) *http.Request {
	request, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body))
	harness.Must(t, err)
	request.Header.Set("Accept", "application/json")
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	return request
}

type reply struct {
	status int
	header http.Header
	body   string
}

func do(t *testing.T, client *http.Client, request *http.Request) reply {
	t.Helper()
	response, err := client.Do(request)
	harness.Must(t, err)
	defer response.Body.Close()
	return read(t, response)
}

func read(t *testing.T, response *http.Response) reply {
	t.Helper()
	body, err := io.ReadAll(response.Body)
	harness.Must(t, err)
	return reply{response.StatusCode, response.Header, string(body)}
}

func (r reply) want(t *testing.T, status int, texts ...string) reply {
	t.Helper()
	if r.status != status {
		t.Fatalf("got %d %s, want %d", r.status, r.body, status)
	}
	wantText(t, r.body, texts...)
	return r
}

func wantText(t *testing.T, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%q is not in:\n%s", text, got)
		}
	}
}

func writeJSON(w http.ResponseWriter, status int, value any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(value)
}
