package app

import (
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/matrix"
	"github.com/usher-invites/usher/internal/matrix/homeserver"
	"github.com/usher-invites/usher/internal/matrix/proxy"
	"github.com/usher-invites/usher/internal/matrix/session"
	"github.com/usher-invites/usher/internal/matrix/tokenapi"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/tokens"
)

// matrixSessions is how many sign-up sessions are kept with an invite, and how many without.
const matrixSessions = 10_000

func (s *Server) mountMatrix(context.Context) error {
	if !s.Config.IsOn(tokens.Matrix) {
		return nil
	}
	service, err := s.MatrixService()
	if err != nil {
		return err
	}
	s.chats = append(s.chats, service)
	s.settle(tokens.Matrix, service.Accounts(), service.FoundLate)
	probe := health.Probe{Name: "Matrix homeserver", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	if service.Server != nil {
		probe.Check = service.Server.Probe
	}
	s.probes = append(s.probes, probe)
	others, err := s.mountMatrixProxy()
	if err != nil {
		return err
	}
	matrix.MountValidity(s.unbounded, s.Ledger, s.Log)
	s.mountMatrixDoor(service, others)

	api := &tokenapi.API{Ledger: s.Ledger, Keys: s.APIKeys, Server: service.Server, Log: s.Log, Now: s.Now}
	if s.Config.Limits.Enabled {
		api.Refusals = ratelimit.New[netip.Addr](20, 10*time.Second)
	}
	api.Mount(s.routes)
	return nil
}

func (s *Server) mountMatrixDoor(service *matrix.Service, others http.Handler) {
	door := &matrix.Door{
		Service: service, Terms: matrix.Terms{URL: s.Config.Terms.URL, Name: s.Config.Terms.Name, Version: s.Config.Terms.Version},
		Sessions: &session.Store{
			DB: s.DB, Key: s.Keyring.Key("matrix sessions"), Now: s.Now, Patience: s.Config.SignUp.Timeout, Capacity: matrixSessions,
		},
	}
	if s.Config.Limits.Enabled {
		door.Limits = matrix.StandardLimits()
	}
	door.Mount(s.routes)
	door.MountFallback(s.routes, s.site, others)
	s.every(time.Minute, "sweep Matrix sessions", door.Sessions.Sweep)
}

// mountMatrixProxy returns the handler of the Matrix paths that no other route takes.
func (s *Server) mountMatrixProxy() (others http.Handler, err error) {
	others = http.HandlerFunc(proxy.Refuse)
	if c := s.Config.Matrix; c.HasServer() && c.Proxy {
		if others, err = proxy.New(s.stopping, c.HomeserverURL, s.Links, s.Log); err != nil {
			return nil, err
		}
	}
	// HEAD is left out so that it follows the route of GET, which may be a page of usher's.
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions} {
		s.unbounded.Method(method, "/_matrix/*", others)
		s.unbounded.Method(method, "/_synapse/*", others)
	}
	return others, nil
}

// MatrixService returns what makes Matrix accounts under the settings.
func (a *App) MatrixService() (_ *matrix.Service, err error) {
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
	if !a.Config.IsOn(tokens.Matrix) {
		return nil
	}
	service, err := a.MatrixService()
	if err != nil {
		return []health.Finding{{Level: health.Problem, Subject: "Matrix homeserver", Detail: err.Error(), Fix: "Correct matrix.homeserver_url."}}
	}
	return service.Diagnose(ctx)
}
