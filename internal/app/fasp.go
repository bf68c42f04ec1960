package app

import (
	"context"

	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/tokens"
)

func (s *Server) mountFASP(context.Context) error { return nil }

func (a *App) faspRule(*tokens.Draft) error { return nil }

func (a *App) diagnoseFASP(context.Context) []health.Finding { return nil }
