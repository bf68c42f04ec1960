package landing_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/usher-invites/usher/internal/web/links"
)

// BenchmarkInvitePage serves a computer's page, without its QR code, going round
// 2,000 invites. It includes the look-up in SQLite.
func BenchmarkInvitePage(b *testing.B) {
	f := start(b)
	requests := make([]*http.Request, 2000)
	for n := range requests {
		requests[n] = httptest.NewRequest(http.MethodGet, links.InviteRoute(f.invite().Token), nil)
		requests[n].Header.Set(agent, linux)
		requests[n].Header.Set("Accept-Language", "en-GB,en;q=0.9")
	}
	b.ReportAllocs()
	for n := 0; b.Loop(); n++ {
		w := &httptest.ResponseRecorder{} // which, without a Body, keeps none
		if f.router.ServeHTTP(w, requests[n%len(requests)]); w.Code != http.StatusOK {
			b.Fatalf("status %d", w.Code)
		}
	}
}
