package web

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

type clientKey struct{}

// ClientAddr returns the client's address, as far as trusted proxies tell it.
func ClientAddr(r *http.Request) netip.Addr {
	if addr, ok := r.Context().Value(clientKey{}).(netip.Addr); ok {
		return addr
	}
	return parseHop(r.RemoteAddr)
}

// TrustProxies lets [ClientAddr] read X-Forwarded-For from the right, as far as
// the hops are trusted. It calls unlisted with a hop that seems to be a proxy of
// the operator's, but is not trusted.
func TrustProxies(trusted []netip.Prefix, unlisted func(netip.Addr)) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if header := r.Header["X-Forwarded-For"]; header != nil {
				peer := parseHop(r.RemoteAddr)
				client, forwards := firstUntrusted(peer, strings.Join(header, ","), trusted)
				// A public address further out is more likely the visitor's own proxy.
				if forwards && (client == peer || client.IsPrivate() || client.IsLoopback()) {
					unlisted(client)
				}
				r = r.WithContext(context.WithValue(r.Context(), clientKey{}, client))
			}
			next.ServeHTTP(w, r)
		})
	}
}

// firstUntrusted also reports whether that hop claims to forward for another.
func firstUntrusted(peer netip.Addr, header string, trusted []netip.Prefix) (client netip.Addr, forwards bool) {
	hops := append(strings.FieldsFunc(header, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' }), peer.String())
	for n, hop := range slices.Backward(hops) {
		addr := parseHop(hop)
		if !addr.IsValid() {
			break // what cannot be read must not escape the limiters
		}
		if !slices.ContainsFunc(trusted, func(p netip.Prefix) bool { return p.Contains(addr) }) {
			return addr, n > 0
		}
	}
	return peer, false
}

// parseHop reads an address with or without a port and brackets.
func parseHop(text string) netip.Addr {
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"))
	}
	return addr.Unmap().WithZone("")
}
