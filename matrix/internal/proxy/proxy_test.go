package proxy_test

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/matrix/internal/proxy"
)

func behindUsher(t *testing.T, homeserver http.HandlerFunc, settings ...string) *testapp.Usher {
	server := httptest.NewServer(homeserver)
	t.Cleanup(server.Close)
	return testapp.Start(t, append([]string{
		"USHER_MATRIX_SERVER_NAME=localhost", "USHER_MATRIX_HOMESERVER_URL=" + server.URL, "USHER_MATRIX_SHARED_SECRET=s",
		"USHER_PUBLIC_URL=https://localhost/join",
	}, settings...)...)
}

func echoTarget(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.RequestURI) }

func TestPathsArriveAsTheyWereSent(t *testing.T) {
	u := behindUsher(t, echoTarget)
	for _, target := range []string{
		"/_matrix/client/versions", "/_matrix/client/v3/sync?timeout=30000&filter=%7B%7D", "/_synapse/client/oidc/callback?code=a+b",
		"/_matrix/client/v3/rooms/%21a%3Ab/state/m.room.name/", "/_matrix/client/v3/rooms/!a:b/state/x/https%3A%2F%2Fa%2Fadmin",
		"/_matrix/client/v3/devices/admin", "/_matrix/media/v3/download/a/b/100%25.png", "/_matrix/federation/v1/version",
		"/_matrix/client/unstable/registration/email/submit_token",
	} {
		for _, prefix := range []string{"", "/join"} {
			if reply := mt.Call(t, http.MethodGet, u.URL+prefix+target, nil); reply.Body != target || reply.Header.Get("Access-Control-Allow-Origin") != "*" {
				t.Errorf("%s arrived as %d %s", prefix+target, reply.Status, reply.Body)
			}
		}
	}
}

func TestNoSpellingReachesTheAdminAPIOrRegister(t *testing.T) {
	u := behindUsher(t, func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the homeserver got %s", r.RequestURI) })
	for _, target := range []string{
		"/_synapse/admin/v1/register", "/join/_synapse/admin/v2/users", "/_synapse/mas/provision_user", "/_dendrite/admin/resetPassword/x",
		"/_synapse/client/../admin/v1/register", "/_synapse/client/%2e%2e/admin/v1/register", "/_matrix/..%2f_synapse/admin/v1/register",
		"/_matrix/%252e%252e/_synapse/admin/v1/register", "/_matrix/..;x/_synapse/admin/v1/register", "/_matrix/..%5c_synapse/admin",
		"/_matrix/%25zz/%252e%252e/%252e%252e/_synapse/admin", "/_matrix/%252525252e%252525252e/_synapse/admin",
		"/_matrix/client/v3/admin/whois/x", "/_matrix/client/api/v1/admin/x", "/_matrix/client/unstable/uk.timedout.msc4323/admin/lock/x",
		"/_matrix/client/v3/register/", "/_matrix/client/v3//register", "/_matrix//client/v3/register", "/_matrix/client/v3/./register",
		"/_matrix/client/v3/%72egister", "/_matrix/client/v3%2fregister", "/_matrix/client/v3/REGISTER", "/_matrix/client/v3/register%0a",
		"/_matrix/client/v3/register;x", "/_matrix/client/api/v1/register", "/_matrix/client/v2_alpha/register",
		"/_matrix/client/v1/register/email/requestToken", "/_matrix/client/v3/x/../register",
	} {
		if reply := mt.Call(t, http.MethodPost, u.URL+target, `{}`); reply.Status != http.StatusNotFound {
			t.Errorf("%s: %d", target, reply.Status)
		}
	}
}

func TestTheHomeserverSeesTheClientAndNotUshersCookies(t *testing.T) {
	u := behindUsher(t, func(w http.ResponseWriter, r *http.Request) {
		size, _ := io.Copy(io.Discard, r.Body)
		_, _ = fmt.Fprintln(w, size, r.Header["X-Forwarded-For"], r.Header["X-Forwarded-Proto"], r.Header["Cookie"], r.Header["Upgrade"], r.Header["Authorization"])
	})
	reply := mt.Call(t, http.MethodPost, u.URL+"/_matrix/media/v3/upload", strings.Repeat("x", 1<<20),
		"X-Forwarded-For", "198.51.100.9, 192.0.2.1", "Cookie", "__Host-usher_session=1; oidc=2",
		"Connection", "Upgrade", "Upgrade", "h2c", "Authorization", "Bearer abc")
	if want := "1048576 [192.0.2.1] [https] [oidc=2] [] [Bearer abc]\n"; reply.Body != want {
		t.Errorf("the homeserver saw %q, want %q", reply.Body, want)
	}
}

func TestLongPollsEndWhenUsherStops(t *testing.T) {
	polling := make(chan struct{})
	u := behindUsher(t, func(_ http.ResponseWriter, r *http.Request) {
		close(polling)
		<-r.Context().Done()
	})
	go func() {
		<-polling
		u.Stop()
	}()
	mt.Call(t, http.MethodGet, u.URL+mt.V3+"/sync", nil).Want(t, http.StatusServiceUnavailable, "M_UNKNOWN")
}

func TestLongPollsOutlastTheServersDeadlines(t *testing.T) {
	const deadline = 200 * time.Millisecond
	slow := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(3 * deadline) // a socket's deadlines follow no test clock
		echoTarget(w, r)
	}))
	defer slow.Close()
	public, _ := links.Parse("http://localhost")
	handler, err := proxy.New(t.Context(), slow.URL, public, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	front := httptest.NewUnstartedServer(handler)
	front.Config.WriteTimeout = deadline
	front.Start()
	defer front.Close()
	mt.Call(t, http.MethodGet, front.URL+mt.V3+"/sync", nil).OK(t)
}

func TestFailuresAreMatrixErrors(t *testing.T) {
	down := behindUsher(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	mt.Call(t, http.MethodGet, down.URL+mt.V3+"/sync?access_token=syt_secret", nil).Want(t, http.StatusBadGateway, "M_UNKNOWN")
	if strings.Contains(down.Logged(), "syt_secret") {
		t.Error("the log has an access token")
	}
	off := behindUsher(t, echoTarget, "USHER_MATRIX_PROXY=false")
	mt.Call(t, http.MethodGet, off.URL+mt.V3+"/sync", nil).Want(t, http.StatusNotFound, "M_UNRECOGNIZED")
	circle := behindUsher(t, echoTarget, "USHER_MATRIX_HOMESERVER_URL="+down.URL)
	mt.Call(t, http.MethodGet, circle.URL+mt.V3+"/sync", nil).Want(t, http.StatusLoopDetected, "M_UNKNOWN")
}
