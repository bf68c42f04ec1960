package netguard

import (
	"net"
	"net/http"
	"net/netip"
	"syscall"
	"time"

	"github.com/usher-invites/usher/internal/web"
)

// timeout bounds one exchange, from the dial to the last byte of the answer.
const timeout = 10 * time.Second

// NewClient returns a client that speaks only HTTPS, and only to public addresses.
// With allowPrivate it refuses neither plain HTTP nor any address.
//
// The address is judged as each connection is made, so neither a redirect nor a
// name that resolves differently the second time gets around it. For the same
// reason the client uses no proxy.
func NewClient(allowPrivate bool) *http.Client {
	if allowPrivate {
		return &http.Client{Transport: web.Transport(newTransport(nil)), Timeout: timeout}
	}
	guarded := newTransport(onlyTo(func(a netip.AddrPort) bool { return public(a.Addr()) }))
	return &http.Client{Transport: web.Transport(httpsOnly{guarded}), Timeout: timeout}
}

type dialControl func(network, address string, conn syscall.RawConn) error

func onlyTo(allowed func(netip.AddrPort) bool) dialControl {
	return func(_, address string, _ syscall.RawConn) error {
		if resolved, err := netip.ParseAddrPort(address); err != nil || !allowed(resolved) {
			return ErrPrivate
		}
		return nil
	}
}

func newTransport(control dialControl) *http.Transport {
	return &http.Transport{
		DialContext:            (&net.Dialer{Timeout: timeout, Control: control}).DialContext,
		ForceAttemptHTTP2:      true,
		TLSHandshakeTimeout:    timeout,
		MaxResponseHeaderBytes: 64 << 10,
		MaxIdleConns:           128,
		MaxIdleConnsPerHost:    32,
		IdleConnTimeout:        30 * time.Second,
		// A digest is of the bytes as sent, so they must not be unpacked on the way.
		DisableCompression: true,
	}
}

type httpsOnly struct{ next http.RoundTripper }

func (t httpsOnly) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.URL.Scheme == "https" {
		return t.next.RoundTrip(r)
	}
	if r.Body != nil {
		_ = r.Body.Close()
	}
	return nil, ErrNotHTTPS
}
