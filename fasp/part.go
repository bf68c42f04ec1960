// Package fasp lets fediverse servers register, by invite, with a Fediverse
// Auxiliary Service Provider.
package fasp

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/fasp/internal/portal"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// Part plugs the provider into usher. It is exported for usher's own use, and
// promises nothing to other modules.
func Part() node.Part {
	return node.Part{Service: tokens.FASP, Check: checkSettings, Tidy: tidyDraft, Mount: mount, Diagnose: diagnose, Servers: newServers, Inspect: inspect}
}

func checkSettings(c *config.Config) error {
	_, err := provider.ReadSettings(c)
	return err
}

func mount(ctx context.Context, s *node.Server) error {
	own := s.Servers.(servers)
	p, keep := own.provider, s.Config.Retention
	// Retention holds for what was logged before the service was turned off.
	s.Every(node.SweepInterval, "sweep FASP records", func(ctx context.Context) error {
		return errors.Join(p.Servers.SweepCallbacks(ctx, keep.Logs, keep.Addresses), p.SweepReceipts(ctx), own.discovery.Sweep(ctx))
	})
	if !s.Config.IsOn(tokens.FASP) {
		return nil
	}
	if p.Settings.Discovery {
		if err := own.discovery.Mount(ctx, s); err != nil {
			return err
		}
	}
	p.Mount(s.Unbounded)
	terms := page.Terms{URL: s.Config.Terms.URL}
	if s.Config.Given("terms.name") {
		terms.Name = s.Config.Terms.Name
	}
	portal.Mount(s.Routes, p, s.Site, terms)
	s.Settle(tokens.FASP, p, nil)
	if p.Settings.Upstream != "" {
		s.Probes = append(s.Probes, health.Probe{Name: "FASP upstream", Check: p.ProbeUpstream})
	}
	return nil
}

// tidyDraft takes a domain in any form that the sign-up form takes, and stores the one it compares.
func tidyDraft(_ *config.Config, draft *tokens.Draft) error {
	if draft.Domain == "" {
		return nil
	}
	address, err := provider.ParseAddress(draft.Domain)
	if err != nil {
		return &tokens.FieldError{Field: "domain", Reason: err.Error()}
	}
	draft.Domain = address.Domain()
	return nil
}

func diagnose(ctx context.Context, n *node.Node) []health.Finding {
	own := n.Servers.(servers)
	findings := own.provider.Diagnose(ctx)
	if n.Config.FASP.Discovery {
		findings = append(findings, own.discovery.Diagnose(ctx)...)
	}
	return findings
}
