package web_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/web"
)

func TestAClientNeitherSwitchesProtocolsNorFollowsARedirect(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/moved" {
			http.Redirect(w, r, "/", http.StatusTemporaryRedirect)
			return
		}
		w.Header().Set("Connection", "Upgrade")
		w.Header().Set("Upgrade", "endless")
		w.WriteHeader(http.StatusSwitchingProtocols)
	}))
	defer server.Close()
	client := web.NewClient(server.Client().Transport, time.Minute)
	for path, want := range map[string]error{"/": web.ErrStatus, "/moved": nil} {
		response, err := client.Get(server.URL + path)
		if err == nil {
			_ = response.Body.Close()
		}
		if !errors.Is(err, want) {
			t.Errorf("GET %s: got %v, want %v", path, err, want)
		}
	}
}
