package homeserver_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

func TestTheDoctorFollowsTheServerNameAsAppsDo(t *testing.T) {
	const file, versions, key = "/.well-known/matrix/client", "/_matrix/client/versions", "/_matrix/key/v2/server"
	const pointer, matrix = `{"m.homeserver":{"base_url":"https://HOST/hs/"}}`, `{"versions":["v1.11"]}`
	for _, c := range []struct {
		pages  map[string]string
		noCORS bool
		level  health.Level
		detail string
	}{
		{map[string]string{file: pointer, "/hs" + versions: matrix, "/hs" + key: `{"server_name":"HOST"}`}, false, health.OK, "/hs"},
		{map[string]string{versions: matrix}, true, health.OK, "leads to https://"},
		{map[string]string{file: pointer, "/hs" + versions: matrix}, true, health.Warning, "in a browser"},
		{map[string]string{}, false, health.Warning, "answers 404"},
		{map[string]string{file: "<html>"}, false, health.Warning, "not the JSON"},
		{map[string]string{file: `{"m.homeserver":{"base_url":"HOST"}}`}, false, health.Problem, "base_url"},
		{map[string]string{file: pointer, versions: matrix}, false, health.Problem, "no homeserver answers"},
		{map[string]string{file: pointer, "/hs" + versions: matrix, "/hs" + key: `{"server_name":"other"}`}, false, health.Problem, `"other"`},
	} {
		site := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !c.noCORS {
				w.Header().Set("Access-Control-Allow-Origin", "*")
			}
			if page, found := c.pages[r.URL.Path]; found {
				says(http.StatusOK, strings.ReplaceAll(page, "HOST", r.Host))(w, r)
			} else {
				http.NotFound(w, r)
			}
		}))
		got := homeserver.CheckDiscovery(t.Context(), site.Client(), site.Listener.Addr().String())
		if got.Level != c.level || !strings.Contains(got.Detail, c.detail) {
			t.Errorf("%v: %+v, want %s with %q", c.pages, got, c.level, c.detail)
		}
		site.Close()
	}
}
