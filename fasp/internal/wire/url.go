package wire

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

const maxURL = 2000

// ParseLink reads an absolute HTTP(S) URL from a stranger. The host comes back as
// it goes on the wire, where signatures cover it: in lower-case ASCII, and
// without the scheme's own port.
func ParseLink(text string) (*url.URL, error) {
	link, err := url.Parse(text)
	switch {
	case len(text) > maxURL:
		return nil, fmt.Errorf("is longer than %d characters", maxURL)
	case err != nil || link.Scheme != "https" && link.Scheme != "http" || link.Hostname() == "" || !utf8.ValidString(text):
		return nil, errors.New("is not an HTTP(S) URL")
	case link.User != nil:
		return nil, errors.New("must not hold a user name")
	}
	host, err := asciiHost(link.Hostname())
	if err != nil {
		return nil, errors.New("has no valid host name")
	}
	if link.Port() != "" {
		port, err := strconv.ParseUint(link.Port(), 10, 16)
		if err != nil || port == 0 {
			return nil, errors.New("has no valid port")
		}
		if port != map[string]uint64{"http": 80, "https": 443}[link.Scheme] {
			host += ":" + strconv.FormatUint(port, 10)
		}
	}
	link.Host = host
	return link, nil
}

func asciiHost(host string) (string, error) {
	if addr, err := netip.ParseAddr(host); err == nil && addr.Is6() && addr.Zone() == "" {
		return "[" + addr.String() + "]", nil
	}
	profile := idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))
	return profile.ToASCII(strings.TrimSuffix(host, "."))
}

// ParseBaseURL is ParseLink for a URL that paths are added to. It drops a final slash.
func ParseBaseURL(text string) (*url.URL, error) {
	base, err := ParseLink(strings.TrimRight(text, "/"))
	if err == nil && strings.ContainsAny(text, "?#") {
		return nil, errors.New("must have no query or fragment")
	}
	return base, err
}
