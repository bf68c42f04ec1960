package provider

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/config"
)

// Settings are those under fasp, with their lists parsed.
type Settings struct {
	config.FASP
	// Forwarded is Capabilities as read, without callback.
	Forwarded []wire.Capability
	// Own is what usher serves itself with Discovery on: all that the upstream does not.
	Own []wire.Capability
	// Policies is PrivacyPolicy as read.
	Policies []wire.PrivacyPolicy
}

// ReadSettings checks and parses the provider's settings.
func ReadSettings(c *config.Config) (Settings, error) {
	f := Settings{FASP: c.FASP}
	f.Name = cmp.Or(f.Name, c.Name, c.Links().Host())
	f.Upstream = strings.TrimRight(f.Upstream, "/")
	problems := []error{config.CheckURL("fasp.upstream", f.Upstream), f.readCapabilities(), f.readPolicies()}
	if strings.ContainsAny(f.Upstream, "?#") {
		problems = append(problems, errors.New("fasp.upstream: must have no query or fragment"))
	}
	if f.UpstreamTimeout <= 0 || f.UpstreamTimeout > 2*time.Minute {
		problems = append(problems, errors.New("fasp.upstream_timeout: must be from 1s to 120s"))
	}
	if f.CallsPerSecond > 1_000_000 {
		problems = append(problems, errors.New("fasp.calls_per_second: must be at most 1000000, or 0 for no limit"))
	}
	if f.QueueLimit < 1 || f.QueueLimit > 10_000_000 {
		problems = append(problems, errors.New("fasp.queue_limit: must be from 1 to 10000000"))
	}
	if f.Discovery {
		f.Own = slices.DeleteFunc(wire.Discovery(), func(own wire.Capability) bool {
			return f.Upstream != "" && slices.ContainsFunc(f.Forwarded, func(listed wire.Capability) bool { return listed.ID == own.ID })
		})
	}
	return f, errors.Join(problems...)
}

func (f *Settings) readCapabilities() error {
	ownRoutes := []string{"capabilities", "client_credentials", "debug", "gateway", "oauth", "provider_info", "regenerate", "sign_in", "sign_up"}
	for _, text := range f.Capabilities {
		c, err := wire.ParseCapability(strings.ToLower(text))
		switch {
		case err != nil:
			return fmt.Errorf("fasp.capabilities: %w", err)
		case c == wire.Callback():
			continue
		case slices.Contains(ownRoutes, c.Specification) || c.ID == wire.SetupScope || c.ID == wire.Callback().ID:
			return fmt.Errorf("fasp.capabilities: %q is a name that usher uses itself", text)
		case slices.ContainsFunc(f.Forwarded, func(other wire.Capability) bool { return other.ID == c.ID }):
			return fmt.Errorf("fasp.capabilities: %s is listed twice", c.ID)
		}
		f.Forwarded = append(f.Forwarded, c)
	}
	return nil
}

func (f *Settings) readPolicies() error {
	for _, text := range f.PrivacyPolicy {
		parts := regexp.MustCompile(`^(?:([A-Za-z0-9_-]+)=)?(.+)$`).FindStringSubmatch(text)
		if parts == nil || config.CheckURL("", parts[2]) != nil {
			return fmt.Errorf("fasp.privacy_policy: %q is not like en=https://example.org/privacy", text)
		}
		// Mastodon stores any language, so an odd one is left to usher doctor.
		f.Policies = append(f.Policies, wire.PrivacyPolicy{URL: parts[2], Language: cmp.Or(parts[1], "en")})
	}
	return nil
}
