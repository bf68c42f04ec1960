package config

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/fediwire"
)

// FASP describes the fediverse service provider.
type FASP struct {
	// Name is the provider's name, which a server's admin sees on both sides of a
	// registration. It defaults to name, and then to the host of public_url.
	Name string `key:"name"`
	// Upstream is the base URL of the program that does the provider's work.
	// Without it usher serves the callback capability alone.
	Upstream string `key:"upstream"`
	// UpstreamSecret is sent to the upstream as a bearer token, so that it can
	// tell usher from anyone else who reaches it.
	UpstreamSecret Secret `key:"upstream_secret"`
	// UpstreamTimeout is how long the upstream may take over one call.
	UpstreamTimeout time.Duration `key:"upstream_timeout" default:"10s"`
	// Capabilities lists what the upstream serves, each as ID, ID@VERSION or
	// SPECIFICATION/ID@VERSION. The version defaults to 0.1.
	Capabilities []string `key:"capabilities"`
	// AllowPrivateAddresses lets servers be on plain HTTP, and at private,
	// loopback and link-local addresses. Whoever holds an invite can then make
	// usher send requests into its own network, so it is for trials.
	AllowPrivateAddresses bool `key:"allow_private_addresses"`
	// PrivacyPolicy lists the provider's policies, each as LANGUAGE=URL, or as a
	// URL alone for English.
	PrivacyPolicy []string `key:"privacy_policy"`
	// ContactEmail is where a server's admin can write to the operator.
	ContactEmail string `key:"contact_email"`
	// FediverseAccount is where the provider posts its news.
	FediverseAccount string `key:"fediverse_account"`
	// TokenLifetime is how long a registration token of the earlier draft can be
	// used to connect a server. With never it has no exp.
	TokenLifetime time.Duration `key:"token_lifetime" default:"7d"`
	// CallsPerSecond limits each server's calls on each node, after a burst of
	// ten seconds' worth. Zero is no limit.
	CallsPerSecond int `key:"calls_per_second" default:"50"`

	// Forwarded is Capabilities as read, without callback.
	Forwarded []fediwire.Capability
	// Policies is PrivacyPolicy as read.
	Policies []fediwire.PrivacyPolicy
}

func (f *FASP) configured(*Config) bool { return f.Name != "" || f.Upstream != "" }

func (f *FASP) finish(*Config) error {
	f.Upstream = strings.TrimRight(f.Upstream, "/")
	problems := []error{checkURL("fasp.upstream", f.Upstream), f.readCapabilities(), f.readPolicies()}
	if strings.ContainsAny(f.Upstream, "?#") {
		problems = append(problems, errors.New("fasp.upstream: must have no query or fragment"))
	}
	if f.UpstreamTimeout <= 0 || f.UpstreamTimeout > 2*time.Minute {
		problems = append(problems, errors.New("fasp.upstream_timeout: must be from 1s to 120s"))
	}
	if f.CallsPerSecond > 1_000_000 {
		problems = append(problems, errors.New("fasp.calls_per_second: must be at most 1000000, or 0 for no limit"))
	}
	return errors.Join(problems...)
}

func (f *FASP) readCapabilities() error {
	ownRoutes := []string{"capabilities", "client_credentials", "debug", "gateway", "oauth", "provider_info", "regenerate", "sign_in", "sign_up"}
	for _, text := range f.Capabilities {
		c, err := fediwire.ParseCapability(strings.ToLower(text))
		switch {
		case err != nil:
			return fmt.Errorf("fasp.capabilities: %w", err)
		case c == fediwire.Callback():
			continue
		case slices.Contains(ownRoutes, c.Specification) || c.ID == fediwire.SetupScope || c.ID == fediwire.Callback().ID:
			return fmt.Errorf("fasp.capabilities: %q is a name that usher uses itself", text)
		case slices.ContainsFunc(f.Forwarded, func(other fediwire.Capability) bool { return other.ID == c.ID }):
			return fmt.Errorf("fasp.capabilities: %s is listed twice", c.ID)
		}
		f.Forwarded = append(f.Forwarded, c)
	}
	return nil
}

func (f *FASP) readPolicies() error {
	for _, text := range f.PrivacyPolicy {
		parts := regexp.MustCompile(`^(?:([A-Za-z-]+)=)?(.+)$`).FindStringSubmatch(text)
		if parts == nil || checkURL("", parts[2]) != nil {
			return fmt.Errorf("fasp.privacy_policy: %q is not like en=https://example.org/privacy", text)
		}
		f.Policies = append(f.Policies, fediwire.PrivacyPolicy{URL: parts[2], Language: cmp.Or(parts[1], "en")})
	}
	return nil
}
