package app_test

import (
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/tokens"
)

// These benchmarks call the handlers directly, for profiling. make bench measures the real thing.

type benchServer struct {
	*node.Server
	key     string
	invites []tokens.Invite
}

func newBenchServer(b *testing.B, invites int) benchServer {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	c, err := app.LoadConfig("", []string{"USHER_DATA=" + b.TempDir(), "USHER_SERVICES=matrix"})
	must(err)
	a, err := app.Open(b.Context(), c, slog.New(slog.DiscardHandler), time.Now)
	must(err)
	b.Cleanup(func() { _ = a.Close() })
	var s benchServer
	s.Server, err = a.NewServer(b.Context())
	must(err)
	_, s.key, err = a.APIKeys.Create(b.Context(), "bench", []apikey.Scope{apikey.Admin})
	must(err)
	s.invites, err = a.Issuing.Create(b.Context(), a.Issuing.Defaults(time.Now()), invites)
	must(err)
	b.ReportAllocs()
	return s
}

func (s benchServer) call(b *testing.B, method, target, body string) {
	request, _ := http.NewRequestWithContext(b.Context(), method, target, strings.NewReader(body))
	request.RemoteAddr = "192.0.2.1:1"
	request.Header.Set("Authorization", "Bearer "+s.key)
	answer := httptest.NewRecorder()
	answer.Body = nil
	if s.Handler().ServeHTTP(answer, request); answer.Code >= 300 {
		b.Errorf("got %d", answer.Code)
	}
}

func BenchmarkValidity(b *testing.B) {
	s := newBenchServer(b, 100_000)
	for b.Loop() {
		s.call(b, http.MethodGet, validityRoute+s.invites[rand.IntN(len(s.invites))].Token, "")
	}
}

func BenchmarkCreate(b *testing.B) {
	s := newBenchServer(b, 1)
	b.SetParallelism(8)
	b.ResetTimer()
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			s.call(b, http.MethodPost, "/api/v1/invites", "{}")
		}
	})
}

func BenchmarkList100000(b *testing.B) {
	s := newBenchServer(b, 100_000)
	for b.Loop() {
		s.call(b, http.MethodGet, "/_synapse/admin/v1/registration_tokens", "")
	}
}
