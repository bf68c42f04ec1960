package provider

import (
	"context"
	"fmt"
	"strings"

	"golang.org/x/text/language"

	"github.com/usher-invites/usher/internal/node/health"
)

// Diagnose checks the provider's settings and its upstream, for usher doctor.
func (p *Provider) Diagnose(ctx context.Context) []health.Finding {
	var served []string
	for _, capability := range p.capabilities {
		served = append(served, capability.ID)
	}
	findings := []health.Finding{{
		Level: health.OK, Subject: "FASP provider",
		Detail: fmt.Sprintf("%s serves %s at %s", p.Settings.Name, strings.Join(served, ", "), p.baseURL()),
	}}
	public, hasUpstream, listed := !p.Links.Loopback(), p.Settings.Upstream != "", len(p.Settings.Forwarded) > 0
	for _, check := range []struct {
		applies     bool
		level       health.Level
		detail, fix string
	}{
		{
			public && !p.Links.HTTPS(), health.Problem,
			"public_url is plain HTTP, and FASP requires HTTPS", "put usher behind a TLS proxy, and set public_url to its https:// address",
		},
		{
			public && p.Settings.AllowPrivateAddresses, health.Warning,
			"whoever holds an invite can make usher send requests into its own network", "set fasp.allow_private_addresses = false",
		},
		{
			listed && !hasUpstream && !p.Settings.Discovery, health.Warning,
			"fasp.capabilities is set, but no upstream serves them, so they are not offered", "set fasp.upstream",
		},
		{
			hasUpstream && !listed, health.Warning,
			"nothing is sent to the upstream", "list what it serves in fasp.capabilities",
		},
		{
			public && hasUpstream && len(p.Settings.Policies) == 0, health.Warning,
			"servers are shown no privacy policy", "set fasp.privacy_policy if the upstream receives personal data, such as search terms",
		},
	} {
		if check.applies {
			findings = append(findings, health.Finding{Level: check.level, Subject: "FASP provider", Detail: check.detail, Fix: check.fix})
		}
	}
	findings = append(findings, p.diagnosePolicies()...)
	if !hasUpstream {
		return findings
	}
	detail, err := p.ProbeUpstream(ctx)
	if err != nil {
		return append(findings, health.Finding{
			Level: health.Problem, Subject: "FASP upstream", Detail: err.Error(), Fix: "start it, or correct fasp.upstream",
		})
	}
	return append(findings, health.Finding{Level: health.OK, Subject: "FASP upstream", Detail: detail})
}

// diagnosePolicies holds them to the specification: one for each ISO 639-1 code.
func (p *Provider) diagnosePolicies() (findings []health.Finding) {
	warn := func(detail, fix string) {
		findings = append(findings, health.Finding{Level: health.Warning, Subject: "FASP provider", Detail: "fasp.privacy_policy: " + detail, Fix: fix})
	}
	seen := map[string]int{}
	for _, policy := range p.Settings.Policies {
		code := strings.ToLower(policy.Language)
		if _, err := language.ParseBase(code); err != nil || len(code) != 2 {
			warn(fmt.Sprintf("%q is not a two-letter language code (ISO 639-1), which the specification asks for", policy.Language),
				"use a code such as en or pt: Mastodon accepts any, but other servers may not")
		}
		if seen[code]++; seen[code] == 2 {
			warn("there are several policies in the language "+code, "give each as LANGUAGE=URL: a URL alone counts as English")
		}
	}
	return findings
}
