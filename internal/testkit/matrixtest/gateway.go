package matrixtest

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
)

// Fault is what a Gateway does wrong.
type Fault int32

// The faults. Those about the account affect only the request that makes it.
const (
	NoFault            Fault = iota
	Down                     // every connection is closed unanswered
	BadGateway               // every request gets a proxy's error page
	Silent                   // every request waits until its sender gives up
	LoseAccountAnswer        // the account is made, and the connection closed
	LoseAccount              // the connection is closed before the request is passed on
	LosePassword             // the same, for the request that sets the password on MAS
	LosePasswordAnswer       // that password is set, and the connection closed
)

// Gateway stands between usher and a homeserver.
type Gateway struct {
	URL   string
	fault atomic.Int32
}

// NewGateway starts a gateway to a homeserver.
func NewGateway(tb testing.TB, homeserverURL string) *Gateway {
	tb.Helper()
	target, err := url.Parse(homeserverURL)
	if err != nil {
		tb.Fatal(err)
	}
	g, proxy := &Gateway{}, &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Header.Set("X-Forwarded-Host", r.In.Host)
	}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		r.Body = io.NopCloser(bytes.NewReader(body))
		makesAccount := strings.HasSuffix(r.URL.Path, "/register") && bytes.Contains(body, []byte(`"password"`)) ||
			r.URL.Path == "/api/admin/v1/users"
		setsPassword := strings.HasSuffix(r.URL.Path, "/set-password")
		switch fault := Fault(g.fault.Load()); {
		case fault == Down, fault == LoseAccount && makesAccount, fault == LosePassword && setsPassword:
			panic(http.ErrAbortHandler)
		case fault == BadGateway:
			http.Error(w, "<h1>Bad Gateway</h1>", http.StatusBadGateway)
		case fault == Silent:
			<-r.Context().Done()
		case fault == LoseAccountAnswer && makesAccount, fault == LosePasswordAnswer && setsPassword:
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		default:
			proxy.ServeHTTP(w, r)
		}
	}))
	tb.Cleanup(server.Close)
	g.URL = server.URL
	return g
}

// Set changes the fault.
func (g *Gateway) Set(fault Fault) { g.fault.Store(int32(fault)) }
