package matrix_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/app"
)

func TestMASNeedsHTTPSOffLoopback(t *testing.T) {
	for address, good := range map[string]bool{"https://auth.example.org": true, "http://127.0.0.1:8081": true, "http://auth.example.org": false} {
		_, err := app.LoadConfig("", []string{
			"USHER_MATRIX_SERVER_NAME=example.org", "USHER_MATRIX_HOMESERVER_URL=http://127.0.0.1:8008",
			"USHER_MATRIX_MAS_CLIENT_ID=id", "USHER_MATRIX_MAS_CLIENT_SECRET=secret", "USHER_MATRIX_MAS_URL=" + address,
		})
		if (err == nil) != good || err != nil && !strings.Contains(err.Error(), "https://") {
			t.Errorf("%s: %v", address, err)
		}
	}
}
