package matrix

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// diagnose checks the homeserver, if there is one, and makes no account.
func diagnose(ctx context.Context, n *node.Node) (findings []health.Finding) {
	s, err := newService(n)
	if err != nil {
		return []health.Finding{{Level: health.Problem, Subject: "Matrix homeserver", Detail: err.Error(), Fix: "Correct matrix.homeserver_url."}}
	}
	findings = s.Backend.Diagnose(ctx)
	if len(findings) == 0 || findings[0].Level != health.OK { // no homeserver answers
		return findings
	}
	if slices.ContainsFunc(findings, func(f health.Finding) bool { return f.Level == health.Problem }) {
		for _, kind := range backends() {
			if kind.Suggest != nil && !kind.Chosen(&n.Config.Matrix) {
				findings = slices.Insert(findings, 1, kind.Suggest(ctx, s.Server)...)
			}
		}
	}
	for _, warning := range s.checkRooms(ctx, s.DefaultRooms) {
		findings = append(findings, health.Finding{Level: health.Warning, Subject: "Matrix rooms", Detail: warning, Fix: "Mend that, or change matrix.rooms."})
	}
	// An installation that only this machine can open has no apps to lead anywhere.
	if !n.Links.Loopback() && !isReservedName(s.ServerName) {
		findings = append(findings, homeserver.CheckDiscovery(ctx, &http.Client{Timeout: 10 * time.Second}, s.ServerName))
	}
	return findings
}

// isReservedName reports whether a server name is one of those for examples and
// tests (RFC 2606), which lead nowhere.
func isReservedName(serverName string) bool {
	host := "." + strings.ToLower((&url.URL{Host: serverName}).Hostname())
	return slices.ContainsFunc([]string{".example", ".example.com", ".example.net", ".example.org", ".invalid", ".localhost", ".test"},
		func(reserved string) bool { return strings.HasSuffix(host, reserved) })
}
