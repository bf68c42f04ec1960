// Package proxy passes the Matrix requests that usher does not serve on to the
// homeserver, but never those for its admin API or its /register.
package proxy

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// longest bounds a request, which may be a long poll or a large upload.
const longest = time.Hour

// Proxy is the handler.
type Proxy struct {
	target   *url.URL
	links    links.Links
	stopping context.Context
	log      *slog.Logger
	reverse  *httputil.ReverseProxy
}

// New returns a proxy to homeserverURL. Its requests end when stopping does.
func New(stopping context.Context, homeserverURL string, public links.Links, log *slog.Logger) (*Proxy, error) {
	target, err := url.Parse(homeserverURL)
	if err != nil {
		return nil, err
	}
	p := &Proxy{target: target, links: public, stopping: stopping, log: log}
	p.reverse = &httputil.ReverseProxy{
		Rewrite: p.rewrite, ErrorHandler: p.fail, ModifyResponse: allowAnyOrigin,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelDebug),
		Transport: &http.Transport{
			DialContext:         (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
			TLSHandshakeTimeout: 10 * time.Second,
			MaxIdleConnsPerHost: 64,
			IdleConnTimeout:     30 * time.Second,
			DisableCompression:  true,
		},
	}
	return p, nil
}

// Refuse answers what is neither served nor passed on.
func Refuse(w http.ResponseWriter, r *http.Request) {
	wire.AllowAnyOrigin(w.Header())
	switch {
	case wire.Looped(r):
		wire.LoopError().Write(w)
	case r.Method == http.MethodOptions:
		w.WriteHeader(http.StatusNoContent)
	default:
		wire.Unrecognized().Write(w)
	}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if wire.Looped(r) || !allowed(p.path(r)) {
		Refuse(w, r)
		return
	}
	deadline := time.Now().Add(longest)
	ctx, cancel := context.WithDeadline(r.Context(), deadline)
	defer cancel()
	if r.Method == http.MethodGet { // other requests change something, and get their time to finish
		defer context.AfterFunc(p.stopping, cancel)()
	}
	// These fail only on a connection that has no deadlines to lift.
	controller := http.NewResponseController(w)
	_, _ = controller.SetReadDeadline(deadline), controller.SetWriteDeadline(deadline)
	p.reverse.ServeHTTP(w, r.WithContext(ctx))
}

// path is still escaped, since federation signs it byte for byte.
func (p *Proxy) path(r *http.Request) string {
	path := r.URL.EscapedPath()
	if strings.HasPrefix(path, "/_matrix/") {
		return path
	}
	return p.links.Route(path)
}

func (p *Proxy) rewrite(r *httputil.ProxyRequest) {
	out := r.Out
	out.URL.RawPath = p.path(r.In)
	out.URL.Path, _ = url.PathUnescape(out.URL.RawPath) // net/url escaped it
	r.SetURL(p.target)
	if p.target.Scheme == "http" {
		// Synapse's single sign-on must see its public name. Over TLS, the target's
		// own name is what selects the site.
		out.Host = r.In.Host
	}
	scheme := "http"
	if p.links.HTTPS() {
		scheme = "https"
	}
	out.Header.Set("X-Forwarded-Proto", scheme)
	out.Header.Set("X-Forwarded-For", web.ClientAddr(r.In).String())
	out.Header.Set(wire.HopHeader, "1")
	// An upgraded connection would be a tunnel to every path.
	for _, name := range []string{"Upgrade", "Connection", "X-Real-Ip", "X-Original-Url", "X-Rewrite-Url", "Cookie"} {
		out.Header.Del(name)
	}
	if cookies := foreignCookies(r.In); cookies != "" {
		out.Header.Set("Cookie", cookies)
	}
}

// foreignCookies leaves out usher's own, such as the console's session.
func foreignCookies(r *http.Request) string {
	var kept []string
	for cookie := range strings.SplitSeq(strings.Join(r.Header.Values("Cookie"), ";"), ";") {
		if name, _, _ := strings.Cut(cookie, "="); name != "" && !strings.Contains(name, "usher") {
			kept = append(kept, strings.TrimSpace(cookie))
		}
	}
	return strings.Join(kept, "; ")
}

func allowAnyOrigin(answer *http.Response) error {
	if answer.Header.Get("Access-Control-Allow-Origin") == "" {
		wire.AllowAnyOrigin(answer.Header)
	}
	return nil
}

func (p *Proxy) fail(w http.ResponseWriter, r *http.Request, err error) {
	wire.AllowAnyOrigin(w.Header())
	if r.Context().Err() != nil {
		wire.Errorf(http.StatusServiceUnavailable, "M_UNKNOWN", "The request was cut short. Send it again.").Write(w)
		return
	}
	p.log.Debug("proxy to the homeserver", "error", err) // every client polls, so a warning would flood the log
	wire.Errorf(http.StatusBadGateway, "M_UNKNOWN", "The homeserver is not answering. Try again in a moment.").Write(w)
}
