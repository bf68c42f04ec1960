package homeserver_test

import (
	"errors"
	"net/http"
	"sync/atomic"
	"testing"

	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/tokens"
)

// limitedOnce answers 429, and from then on as it is told.
func limitedOnce(status int, body string) http.HandlerFunc {
	var asked atomic.Bool
	return func(w http.ResponseWriter, r *http.Request) {
		if asked.Swap(true) {
			says(status, body)(w, r)
		} else {
			says(429, `{"errcode":"M_LIMIT_EXCEEDED","retry_after_ms":1}`)(w, r)
		}
	}
}

func TestShortRateLimitsAreWaitedOut(t *testing.T) {
	client := fake(t, overrides{
		available:                   limitedOnce(400, `{"errcode":"M_USER_IN_USE"}`),
		"POST " + mt.V3 + "/login":  limitedOnce(200, `{"device_id":"PHONE"}`),
		"POST " + mt.V3 + "/logout": limitedOnce(200, `{}`),
	})
	if taken, err := client.SharedSecret("").Exists(t.Context(), "bridge_x"); !taken {
		t.Errorf("a bridge's name is free: %v", err)
	}
	if _, err := client.MoveToDevice(t.Context(), homeserver.Login{}, homeserver.Account{Device: homeserver.Device{DeviceID: "PHONE"}}); err != nil {
		t.Error(err)
	}
}

func TestALongRateLimitIsNoVerdict(t *testing.T) {
	limit := says(429, `{"errcode":"M_LIMIT_EXCEEDED","retry_after_ms":3600000}`)
	server := mt.NewFake(t, mt.FakeOptions{Overrides: overrides{
		available: limit, "GET " + mt.V3 + "/password_policy": limit, "GET /_synapse/admin/v1/users/{user}/admin": limit,
	}})
	client := connect(t, server.URL, "localhost")
	_, lookingUp := client.SharedSecret("").Exists(t.Context(), "bridge_x")
	_, vouching := client.Admin(t.Context(), server.AdminToken)
	for n, err := range []error{lookingUp, vouching, client.CheckPassword(t.Context(), "a")} {
		if !errors.Is(err, tokens.ErrUnreachable) {
			t.Errorf("call %d: %v", n, err)
		}
	}
}
