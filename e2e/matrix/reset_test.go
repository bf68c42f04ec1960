package matrix_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
)

// resetByLink goes from usher member reset to a login. The server must refuse the
// weak password, and usher the admins.
func resetByLink(t *testing.T, server matrixtest.Target, weak string, admins ...string) {
	u := harness.NewUsher(t, append(server.Settings, "USHER_MATRIX_ACCESS_TOKEN="+server.AdminToken)...)
	u.Env = append(u.Env, "USHER_PUBLIC_URL="+u.URL)
	u.Start(t)
	for _, admin := range admins {
		said, err := u.Command(t, "member", "reset", "@"+admin+":localhost").CombinedOutput()
		if err == nil || !strings.Contains(string(said), "usher does not reset this account") {
			t.Errorf("%s: %v, %s", admin, err, said)
		}
	}
	old := matrixtest.Ready(t, u.URL, matrixtest.Named("ann")).Token(u.Invite(t).Token).OK(t)
	oldSession := func() int {
		return matrixtest.Call(t, http.MethodGet, server.URL+matrixtest.V3+"/account/whoami", nil, matrixtest.As(old.AccessToken)...).Status
	}
	link := u.Run(t, "member", "reset", "ann")
	if status, page := harness.PostPassword(t, link, weak); status != http.StatusBadRequest || oldSession() != http.StatusOK {
		t.Fatalf("a password against the server's rules gave %d: %s", status, page)
	}
	if status, page := harness.PostPassword(t, link, matrixtest.NewPassword); status != http.StatusOK {
		t.Fatalf("got %d: %s", status, page)
	}
	harness.PostPassword(t, link, matrixtest.NewPassword+" again") // the link is spent, so this must not count
	matrixtest.LogIn(t, server.URL, "ann", matrixtest.Password).Want(t, http.StatusForbidden, "M_FORBIDDEN")
	matrixtest.LogIn(t, server.URL, "ann", matrixtest.NewPassword).OK(t)
	if status := oldSession(); status != http.StatusUnauthorized {
		t.Errorf("the old access token gets %d", status)
	}
}

func TestAResetLinkOnSynapse(t *testing.T) {
	s := harness.StartSynapse(t, harness.SynapseOptions{ShippedLimits: true, Config: "password_config: {policy: {enabled: true, minimum_length: 14}}\n"})
	s.NewAccount(t, "second-admin", true)
	resetByLink(t, matrixtest.Target{URL: s.URL, Settings: s.Settings(), AdminToken: s.Admin.AccessToken}, "k8#Vq2zLp0wX", s.Admin.UserID.Localpart(), "second-admin")
}

func TestAResetLinkOnDendrite(t *testing.T) {
	d := harness.StartDendrite(t)
	beyondBcrypt := strings.Repeat("plum tractor ", 6)
	resetByLink(t, matrixtest.Target{URL: d.URL, Settings: d.Settings(), AdminToken: d.NewAccount(t, "admin", true).AccessToken}, beyondBcrypt, "admin")
}

func TestAResetLinkOnTheFakeMAS(t *testing.T) {
	fake := matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &matrixtest.MAS{}})
	resetByLink(t, fake.Target, "chessdragon123", fake.OtherAdmin) // only MAS itself finds that one weak
}
