// Package web holds what usher's HTTP handlers and clients share: the client's address, the
// limits on a request, and JSON bodies.
package web

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// MaxBody is the most bytes in a request's body, except on routes that state their own limit.
const MaxBody = 64 << 10

// Bearer returns the token of an "Authorization: Bearer" header, or nothing.
func Bearer(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// LimitBody makes reading more than limit bytes of a body fail with an [*http.MaxBytesError].
func LimitBody(limit int64) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Body != http.NoBody {
				r.Body = http.MaxBytesReader(w, r.Body, limit)
			}
			next.ServeHTTP(w, r)
		})
	}
}

// RetryAfter sets that header to wait, rounded up to whole seconds.
func RetryAfter(w http.ResponseWriter, wait time.Duration) {
	w.Header().Set("Retry-After", strconv.Itoa(max(1, int((wait+time.Second-1)/time.Second))))
}
