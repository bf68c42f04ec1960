package fasp_test

import (
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/fasp/fediserver"
)

// startTLS serves HTTPS and HTTP/2 on loopback. All such servers have one certificate.
func startTLS(handler http.Handler) *httptest.Server {
	listener := httptest.NewUnstartedServer(handler)
	listener.EnableHTTP2 = true
	listener.StartTLS()
	return listener
}

// trusting returns the setting that makes usher trust a server's certificate.
func trusting(t *testing.T, listener *httptest.Server) string {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		t.Skip("SSL_CERT_FILE is not read here")
	}
	file := filepath.Join(t.TempDir(), "roots.pem")
	harness.Must(t, os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: listener.Certificate().Raw}), 0o600))
	return "SSL_CERT_FILE=" + file
}

func TestAServerSignsUpAndIsCalledBackOverHTTPS(t *testing.T) {
	// usher stands behind a TLS proxy, under a path, as it would in production.
	routes := http.NewServeMux()
	front := startTLS(routes)
	t.Cleanup(front.Close)
	u := startUsher(t, trusting(t, front), "USHER_PUBLIC_URL="+front.URL+"/provider")
	inner, err := url.Parse(u.URL)
	harness.Must(t, err)
	routes.Handle("/provider/", httputil.NewSingleHostReverseProxy(inner))

	for name, h := range map[string]habits{"Mastodon": mastodon(), "by the text": literal()} {
		t.Run(name, func(t *testing.T) {
			p := startPeerOn(t, h, startTLS)
			callbacks := echo(p.endpoints, "POST /debug/v0/callback/responses", 201, "")
			got := signUp(t, u, "@admin@"+strings.TrimPrefix(p.url, "https://"), "keys")
			if base := p.provider().BaseURL; base != front.URL+"/provider/fasp" || got.CompletionURI != p.url+"/admin/fasp" {
				t.Errorf("the server was told %s, and the receipt is %+v", base, got)
			}
			p.call("POST", "/capabilities/callback/0/activation", "").want(t, 204)
			p.call("POST", "/debug/v0/callback/logs", `{"over":"tls"}`).want(t, 201)
			wantReceived(t, callbacks, `{"over":"tls"}`)
			wantText(t, u.Run(t, "fasp", "show", got.ServerID), "active", p.url+h.basePath)
			wantText(t, do(t, p.listener.Client(), newRequest(t, "GET", u.Run(t, "fasp", "link", got.ServerID), "")).body, "201 Created")
		})
	}
}

func TestAServerWithATokenIsCalledBackOverHTTPS(t *testing.T) {
	site, endpoints := http.NewServeMux(), http.NewServeMux()
	listener := startTLS(site)
	t.Cleanup(listener.Close)
	server, err := fediserver.New(fediserver.Config{
		BaseURL: listener.URL + "/fasp", CompletionURL: listener.URL, Handler: endpoints, AllowPrivateAddresses: true,
		Capabilities: []fediserver.Capability{{ID: "callback", Version: "0.1"}},
	})
	harness.Must(t, err)
	site.Handle("/fasp/", server)
	callbacks := echo(endpoints, "POST /debug/v0/callback/responses", 201, "")

	provider, err := server.AddToken(t.Context(), signUp(t, startUsher(t, trusting(t, listener)), listener.URL, "jwt").RegistrationToken)
	harness.Must(t, err)
	harness.Must(t, server.Enable(t.Context(), provider.ID, fediserver.Capability{ID: "callback", Version: "0.1"}))
	response, err := server.Call(t.Context(), provider.ID, "POST", "/debug/v0/callback/logs", []byte("{}"))
	harness.Must(t, err)
	defer response.Body.Close()
	read(t, response).want(t, 201)
	wantReceived(t, callbacks, "{}")
}

func TestHTTPSNeedsATrustedCertificateAndAnAllowedAddress(t *testing.T) {
	listener := startTLS(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("usher asked for %s", r.URL) }))
	t.Cleanup(listener.Close)
	address := strings.TrimPrefix(listener.URL, "https://")
	postSignUp(t, startUsher(t), address, "keys").want(t, 422, "certificate is not trusted")
	guarded := startUsher(t, trusting(t, listener), "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=false")
	postSignUp(t, guarded, address, "keys").want(t, 422, "private_address")
}
