// Package netguard makes HTTP requests to addresses that strangers chose, without
// letting them reach into the network that usher stands in.
package netguard

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// Why a target is refused.
var (
	ErrPrivate  = errors.New("the address is private, loopback or link-local")
	ErrNotHTTPS = errors.New("the address does not use HTTPS")
)

var (
	// special holds the ranges of IANA's special-purpose registries (RFC 6890)
	// that package netip takes for global unicast.
	special = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),       // this network
		netip.MustParsePrefix("100.64.0.0/10"),   // carrier-grade NAT
		netip.MustParsePrefix("192.0.0.0/24"),    // protocol assignments
		netip.MustParsePrefix("192.0.2.0/24"),    // documentation
		netip.MustParsePrefix("192.88.99.0/24"),  // 6to4 relays
		netip.MustParsePrefix("198.18.0.0/15"),   // benchmarking
		netip.MustParsePrefix("198.51.100.0/24"), // documentation
		netip.MustParsePrefix("203.0.113.0/24"),  // documentation
		netip.MustParsePrefix("240.0.0.0/4"),     // reserved
		netip.MustParsePrefix("2001::/23"),       // protocol assignments, with Teredo
		netip.MustParsePrefix("2001:db8::/32"),   // documentation
		netip.MustParsePrefix("2002::/16"),       // 6to4
		netip.MustParsePrefix("3fff::/20"),       // documentation
	}
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
)

// public reports whether addr is on the open internet. An IPv6 address that
// stands for an IPv4 one is judged as that.
func public(addr netip.Addr) bool {
	addr = addr.Unmap()
	if nat64.Contains(addr) {
		addr = netip.AddrFrom4([4]byte(addr.AsSlice()[12:]))
	}
	if !addr.IsGlobalUnicast() || addr.IsPrivate() || addr.Is6() && !globalIPv6.Contains(addr) {
		return false
	}
	return !slices.ContainsFunc(special, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// CheckURL refuses what can be refused without resolving a name.
func CheckURL(target *url.URL) error {
	host := strings.TrimSuffix(strings.ToLower(target.Hostname()), ".")
	addr, err := netip.ParseAddr(host)
	switch {
	case err == nil && !public(addr), host == "localhost", strings.HasSuffix(host, ".localhost"):
		return ErrPrivate
	case target.Scheme != "https":
		return ErrNotHTTPS
	}
	return nil
}
