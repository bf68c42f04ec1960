package node

import (
	"context"
	"encoding/base64"
	"errors"
	"maps"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web"
)

const (
	// proxiesHeader, on /readyz, has the unlisted proxies for doctor. They are
	// sealed, since they may be addresses of a private network.
	proxiesHeader = "Usher-Proxies"
	// Anyone can send X-Forwarded-For, so few senders are kept, and not for long.
	maxUnlisted  = 8
	keepUnlisted = time.Hour
)

// unlistedProxies has when each proxy that trusted_proxies lacks was last seen.
type unlistedProxies struct {
	mu   sync.Mutex
	seen map[netip.Addr]time.Time
}

func unlistedFinding(addresses string) health.Finding {
	return health.Finding{
		Level: health.Warning, Subject: "Reverse proxy",
		Detail: "requests are forwarded by " + addresses + ", which trusted_proxies lacks, so all visitors behind it share one rate limit and can lock each other out",
		Fix:    "If that is your reverse proxy, add it to trusted_proxies (USHER_TRUSTED_PROXIES).",
	}
}

func (s *Server) trustProxies() func(http.Handler) http.Handler {
	var trusted []netip.Prefix
	for _, proxy := range s.Config.TrustedProxies {
		trusted = append(trusted, netip.MustParsePrefix(proxy)) // checked when it was loaded
	}
	s.proxies.seen = map[netip.Addr]time.Time{}
	return web.TrustProxies(trusted, s.noteUnlisted)
}

func (s *Server) noteUnlisted(proxy netip.Addr) {
	s.proxies.mu.Lock()
	defer s.proxies.mu.Unlock()
	if _, known := s.proxies.seen[proxy]; !known {
		if len(s.proxies.seen) == maxUnlisted {
			maps.DeleteFunc(s.proxies.seen, func(_ netip.Addr, at time.Time) bool { return s.Now().Sub(at) >= keepUnlisted })
		}
		if len(s.proxies.seen) == maxUnlisted {
			return
		}
		finding := unlistedFinding(proxy.String())
		s.Log.Warn(finding.Detail, "fix", finding.Fix)
	}
	s.proxies.seen[proxy] = s.Now()
}

// recentUnlisted returns the addresses as a list for people.
func (s *Server) recentUnlisted() string {
	s.proxies.mu.Lock()
	defer s.proxies.mu.Unlock()
	var recent []string
	for _, proxy := range slices.SortedFunc(maps.Keys(s.proxies.seen), netip.Addr.Compare) {
		if s.Now().Sub(s.proxies.seen[proxy]) < keepUnlisted {
			recent = append(recent, proxy.String())
		}
	}
	return strings.Join(recent, ", ")
}

func (s *Server) probeProxies(context.Context) (string, error) {
	recent := s.recentUnlisted()
	if recent == "" {
		return "", health.ErrNothingToShow
	}
	finding := unlistedFinding(recent)
	return "", errors.New(finding.Detail + ". " + finding.Fix)
}

func (s *Server) reportUnlisted(header http.Header) {
	if recent := s.recentUnlisted(); recent != "" {
		header.Set(proxiesHeader, base64.RawURLEncoding.EncodeToString(s.Keyring.Key("doctor").Seal([]byte(recent), "")))
	}
}

// DiagnoseProxies reads the header of a server's answer to /readyz.
func (n *Node) DiagnoseProxies(ready http.Header) []health.Finding {
	sealed, _ := base64.RawURLEncoding.DecodeString(ready.Get(proxiesHeader))
	recent, err := n.Keyring.Key("doctor").Open(sealed, "")
	if err != nil {
		return nil
	}
	return []health.Finding{unlistedFinding(string(recent))}
}
