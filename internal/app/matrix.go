package app

import (
	"context"

	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/internal/matrix"
	"github.com/usher-invites/usher/internal/matrix/homeserver"
	"github.com/usher-invites/usher/tokens"
)

func (s *Server) mountMatrix(context.Context) error {
	if !s.Config.IsOn(tokens.Matrix) {
		return nil
	}
	service, err := s.matrixService()
	if err != nil {
		return err
	}
	s.chats = append(s.chats, service)
	s.settle(tokens.Matrix, service.Accounts(), service.FoundLate)
	if service.Server != nil {
		s.probes = append(s.probes, health.Probe{Name: "Matrix homeserver", Check: service.Server.Probe})
	}
	matrix.MountValidity(s.unbounded, s.Ledger, s.Log)
	return nil
}

func (a *App) matrixService() (_ *matrix.Service, err error) {
	c := a.Config.Matrix
	service := &matrix.Service{
		Ledger: a.Ledger, Log: a.Log, Now: a.Now,
		ServerName: c.ServerName, MinPasswordLength: a.Config.SignUp.MinPasswordLength,
	}
	if !c.HasServer() {
		return service, nil
	}
	service.Server, err = homeserver.New(homeserver.Options{
		URL: c.HomeserverURL, ServerName: c.ServerName, AccessToken: string(c.AccessToken), Timeout: a.Config.SignUp.Timeout,
	})
	if err != nil {
		return nil, err
	}
	if c.RelayToken != "" {
		service.Relay = service.Server.Relay(string(c.RelayToken))
	} else {
		service.Secret = service.Server.SharedSecret(string(c.SharedSecret))
	}
	return service, nil
}

func (a *App) matrixRule(draft *tokens.Draft) error {
	return matrix.TidyDraft(draft, a.Config.Matrix.ServerName)
}

func (a *App) diagnoseMatrix(ctx context.Context) []health.Finding {
	if !a.Config.IsOn(tokens.Matrix) || !a.Config.Matrix.HasServer() {
		return nil
	}
	service, err := a.matrixService()
	switch {
	case err != nil:
		return []health.Finding{{Level: health.Problem, Subject: "Matrix homeserver", Detail: err.Error(), Fix: "correct matrix.homeserver_url"}}
	case service.Relay != nil:
		return service.Relay.Diagnose(ctx)
	}
	return service.Secret.Diagnose(ctx)
}
