package app

import (
	"context"

	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/internal/matrix"
	"github.com/usher-invites/usher/tokens"
)

func (s *Server) mountMatrix(context.Context) error {
	if s.Config.IsOn(tokens.Matrix) {
		matrix.MountValidity(s.unbounded, s.Ledger, s.Log)
	}
	return nil
}

func (a *App) matrixRule(*tokens.Draft) error { return nil }

func (a *App) diagnoseMatrix(context.Context) []health.Finding { return nil }
