package web_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"

	"github.com/usher-invites/usher/internal/web"
)

func TestTheClientBehindProxies(t *testing.T) {
	const proxy = "10.0.0.1:4000"
	for _, c := range []struct{ peer, header, client, unlisted string }{
		{proxy, "203.0.113.9", "203.0.113.9", ""},
		{proxy, "203.0.113.9:51234", "203.0.113.9", ""},
		{proxy, "[2001:db8::1]:51234", "2001:db8::1", ""},
		{proxy, "[2001:db8::1]", "2001:db8::1", ""},
		{proxy, "2001:db8::1", "2001:db8::1", ""},
		{proxy, "::ffff:203.0.113.9", "203.0.113.9", ""},
		{proxy, "198.51.100.1, 203.0.113.9:1,10.0.0.2:80", "203.0.113.9", ""},
		{proxy, "198.51.100.1, unknown", "10.0.0.1", ""},
		{proxy, "192.168.0.7", "192.168.0.7", ""},
		{proxy, "", "10.0.0.1", ""},
		{proxy, "203.0.113.9, 172.17.0.1", "172.17.0.1", "172.17.0.1"},
		{"172.17.0.1:4000", "203.0.113.9", "172.17.0.1", "172.17.0.1"},
		{"198.51.100.1:4000", "10.0.0.1", "198.51.100.1", "198.51.100.1"},
	} {
		var client, unlisted string
		r := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
		r.RemoteAddr, r.Header["X-Forwarded-For"] = c.peer, []string{c.header}
		trust := web.TrustProxies([]netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}, func(addr netip.Addr) { unlisted = addr.String() })
		trust(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { client = web.ClientAddr(r).String() })).ServeHTTP(nil, r)
		if client != c.client || unlisted != c.unlisted {
			t.Errorf("%+v: got the client %s and the unlisted proxy %q", c, client, unlisted)
		}
	}
}
