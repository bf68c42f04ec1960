package app

import (
	"context"

	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/tokens"
)

func (s *Server) mountXMPP(context.Context) error { return nil }

func (a *App) xmppRule(*tokens.Draft) error { return nil }

func (a *App) diagnoseXMPP(context.Context) []health.Finding { return nil }
