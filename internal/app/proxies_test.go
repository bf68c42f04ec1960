package app_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func TestAProxyThatIsNotTrustedIsReported(t *testing.T) {
	u := testapp.Start(t, "USHER_TRUSTED_PROXIES=192.0.2.0/24", "USHER_SERVICES=app")
	key := u.APIKey(t, apikey.Read)
	const warning = "forwarded by 127.0.0.1, which trusted_proxies lacks"
	reported := func() []int {
		_, overview := fetch(t, u.URL+"/api/v1/health", "Authorization", "Bearer "+key)
		return []int{strings.Count(u.Logged(), warning), strings.Count(fmt.Sprint(u.App.Diagnose(t.Context())), warning), strings.Count(overview, warning)}
	}
	same(t, reported(), []int{0, 0, 0})
	for n := range 3 {
		wantStatus(t, http.StatusOK, u.URL+"/healthz", "X-Forwarded-For", fmt.Sprint("203.0.113.", n))
	}
	same(t, reported(), []int{1, 1, 1})
	u.Clock.Advance(time.Hour)
	same(t, reported(), []int{1, 0, 0})
}

func TestSendersOfLongAgoDoNotHideAProxy(t *testing.T) {
	u := testapp.Start(t, "USHER_SERVICES=app")
	forward := func(by string) {
		wantStatus(t, http.StatusOK, u.URL+"/healthz", "X-Forwarded-For", "203.0.113.9, "+by)
	}
	for n := range 20 {
		forward(fmt.Sprint("10.0.0.", n))
	}
	same(t, strings.Count(u.Logged(), "forwarded by 10.0.0."), 8)
	u.Clock.Advance(time.Hour)
	forward("172.17.0.1")
	same(t, strings.Count(u.Logged(), "forwarded by 172.17.0.1,"), 1)
}
