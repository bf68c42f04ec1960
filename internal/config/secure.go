package config

import (
	"fmt"
	"net/netip"
	"net/url"
	"strings"
)

// OnLoopback reports whether a URL leads to this machine, where passwords need no TLS.
func OnLoopback(u *url.URL) bool {
	addr, err := netip.ParseAddr(u.Hostname())
	return err == nil && addr.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
}

// CheckSecureURL is [CheckURL] for a server that is sent passwords.
func CheckSecureURL(key, value string) error {
	if err := CheckURL(key, value); err != nil || value == "" {
		return err
	}
	if u, _ := url.Parse(value); u.Scheme != "https" && !OnLoopback(u) {
		return fmt.Errorf("%s: passwords go there, so it must begin with https:// unless it is on this machine (localhost)", key)
	}
	return nil
}
