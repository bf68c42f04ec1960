// Package operations_test runs usher as an operator does: as processes, behind
// proxies, on several nodes, and through faults.
package operations_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

const validityRoute = "/_matrix/client/v1/register/m.login.registration_token/validity?token="

func send(t *testing.T, client *http.Client, method, url, body string, headers ...string) (status int, answer string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	harness.Must(t, err)
	for n := 0; n < len(headers); n += 2 {
		request.Header.Set(headers[n], headers[n+1])
	}
	response, err := client.Do(request)
	harness.Must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	harness.Must(t, err)
	return response.StatusCode, string(text)
}

func get(t *testing.T, url string) (status int, answer string) {
	t.Helper()
	return send(t, http.DefaultClient, http.MethodGet, url, "")
}

func wantValid(t *testing.T, u *harness.Usher, token, want string) {
	t.Helper()
	if status, answer := get(t, u.URL+validityRoute+token); status != http.StatusOK || strings.TrimSpace(answer) != `{"valid":`+want+`}` {
		t.Fatalf("got %d %s, want valid to be %s", status, answer, want)
	}
}

func TestInvitesSurviveKill9(t *testing.T) {
	u := harness.StartUsher(t)
	kept, revoked := u.Invite(t), u.Invite(t)
	_, picture := get(t, kept.URL+"/qr.png")
	if link, err := testqr.DecodePNG([]byte(picture)); link != kept.URL {
		t.Fatalf("the QR code reads %q, want %q: %v", link, kept.URL, err)
	}
	wantValid(t, u, revoked.Token, "true")
	u.Run(t, "invite", "revoke", revoked.URL)
	wantValid(t, u, revoked.Token, "false")

	u.Kill()
	u.Start(t)
	wantValid(t, u, kept.Token, "true")
	wantValid(t, u, revoked.Token, "false")
	if status := u.Terminate(); status != 0 {
		t.Fatalf("SIGTERM ended it with status %d", status)
	}
}

func TestProcessesMayStartTogetherOnNothing(t *testing.T) {
	u := harness.NewUsher(t)
	var commands []*harness.Process
	for range 6 {
		commands = append(commands, harness.Spawn(t, u.Command(t, "invite", "create")))
	}
	u.Start(t)
	for _, command := range commands {
		command.Wait()
		_, token, _ := strings.Cut(strings.TrimSpace(command.Output()), "/i/")
		wantValid(t, u, token, "true")
	}
}
