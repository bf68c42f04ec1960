package app

import (
	"context"

	"github.com/usher-invites/usher/internal/fediverse"
	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/tokens"
)

// FASPServers returns the store of registered fediverse servers.
func (a *App) FASPServers() *fediverse.Registry {
	return fediverse.NewRegistry(a.DB, a.Keyring, a.Now)
}

func (s *Server) mountFASP(context.Context) error { return nil }

func (a *App) faspRule(*tokens.Draft) error { return nil }

func (a *App) diagnoseFASP(context.Context) []health.Finding { return nil }
