package app

import (
	"cmp"
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/fasp/provider"
	"github.com/usher-invites/usher/internal/fasp/portal"
	"github.com/usher-invites/usher/internal/fediverse"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/tokens"
)

// FASPServers returns the store of registered fediverse servers.
func (a *App) FASPServers() *fediverse.Registry {
	return fediverse.NewRegistry(a.DB, a.Keyring, a.Now)
}

func (a *App) newProvider() *provider.Provider {
	settings := a.Config.FASP
	settings.Name = cmp.Or(settings.Name, a.Config.Name, a.Links.Host())
	return provider.New(provider.Options{
		Settings: settings, Limited: a.Config.Limits.Enabled, Links: a.Links, Ledger: a.Ledger,
		Servers: a.FASPServers(), APIKeys: a.APIKeys, Keyring: a.Keyring, Log: a.Log, Now: a.Now,
	})
}

func (s *Server) mountFASP(context.Context) error {
	provider, keep := s.newProvider(), s.Config.Retention
	// Retention holds for what was logged before the service was turned off.
	s.every(sweepInterval, "sweep FASP records", func(ctx context.Context) error {
		return errors.Join(provider.Servers.SweepCallbacks(ctx, keep.Logs, keep.Addresses), provider.SweepReceipts(ctx))
	})
	if !s.Config.IsOn(tokens.FASP) {
		return nil
	}
	provider.Mount(s.unbounded)
	portal.Mount(s.routes, provider, s.site, portal.Terms{Name: s.Config.Terms.Name, URL: s.Config.Terms.URL})
	s.settle(tokens.FASP, provider, nil)
	if s.Config.FASP.Upstream != "" {
		s.probes = append(s.probes, health.Probe{Name: "FASP upstream", Check: provider.ProbeUpstream})
	}
	return nil
}

// faspRule takes a domain in any form that the sign-up form takes, and stores the one it compares.
func (a *App) faspRule(draft *tokens.Draft) error {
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

func (a *App) diagnoseFASP(ctx context.Context) []health.Finding {
	if !a.Config.IsOn(tokens.FASP) {
		return nil
	}
	return a.newProvider().Diagnose(ctx)
}
