package discovery

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/node/health"
)

// Diagnose is discovery's share of usher doctor.
func (s *Service) Diagnose(ctx context.Context) (findings []health.Finding) {
	add := func(level health.Level, detail, fix string) {
		findings = append(findings, health.Finding{Level: level, Subject: "FASP discovery", Detail: detail, Fix: fix})
	}
	status, err := s.Status(ctx)
	var servers []admin.Server
	if err == nil {
		servers, err = s.provider.Servers.List(ctx)
	}
	if err != nil {
		add(health.Problem, err.Error(), "check the database")
		return findings
	}
	add(health.OK, fmt.Sprintf("accounts: %d, posts: %d, queued URIs: %d", status.Accounts, status.Posts, status.Queued), "")

	if len(s.provider.Settings.Policies) == 0 {
		add(health.Warning, "personal data is indexed, and servers are shown no privacy policy",
			"publish one, and set fasp.privacy_policy: docs/discovery.md has a sample")
	}
	if !s.subscribes() {
		add(health.Warning, "data_sharing goes to the upstream, so nothing new is indexed here", "take data_sharing out of fasp.capabilities")
	}
	if unused := s.withoutDiscovery(servers); len(unused) > 0 {
		add(health.Warning, "no discovery capability is active at "+strings.Join(unused, ", "),
			"Mastodon reads the list of capabilities only when its admin confirms a provider: ask them to confirm it again, and then to tick each capability")
	}
	if status.Queued >= status.QueueLimit*9/10 && status.Queued > 0 {
		add(health.Warning, "the queue is nearly full, and what does not fit is dropped",
			"see the busiest hosts with usher fasp status, and block one or raise fasp.fetches_per_second or fasp.queue_limit")
	}
	if status.Overdue > status.Accounts/10 {
		add(health.Warning, fmt.Sprintf("%d accounts are hidden, because their servers have not confirmed them for a week", status.Overdue),
			"keep usher serve running, and check that it can reach other hosts")
	}
	for _, c := range status.Sources {
		if c.Problem != "" {
			add(health.Warning, fmt.Sprintf("%s at %s: %s", c.Name, c.Domain, c.Problem), "ask the server's admin to check that FASP and data sharing are on")
		}
	}
	for _, address := range []string{s.actor.ID(), s.actor.WebFingerURL()} {
		if err := s.namesActor(ctx, address); err != nil {
			add(health.Warning, fmt.Sprintf("%s: %s, so servers that demand signatures refuse every fetch", address, err),
				"start usher serve, and let the reverse proxy pass /actor and /.well-known/webfinger to it")
			break
		}
	}
	return findings
}

// withoutDiscovery returns the domains of the active servers that use none of it.
func (s *Service) withoutDiscovery(servers []admin.Server) (domains []string) {
	for _, server := range servers {
		if server.State == admin.ServerActive && !slices.ContainsFunc(wire.Discovery(), func(c wire.Capability) bool { return server.Has(c.ID) }) {
			domains = append(domains, server.Domain)
		}
	}
	return domains
}

// namesActor asks one of usher's own public addresses, as another server would.
func (s *Service) namesActor(ctx context.Context, address string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	answer, err := wire.Fetch(&http.Client{Timeout: 5 * time.Second}, request, wire.MaxBody)
	if err == nil && (!answer.OK() || !strings.Contains(string(answer.Body), `"`+s.actor.ID()+`"`)) {
		return fmt.Errorf("the answer, with status %d, is not usher's", answer.Status)
	}
	return err
}
