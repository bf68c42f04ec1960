package app

import (
	"context"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/tokens"
)

func (s *Server) mountAPI(context.Context) error {
	office, err := s.office()
	if err != nil {
		return err
	}
	s.routes.Mount(api.Root, api.New(office, api.Options{
		Log: s.Log, MinPasswordLength: s.Config.SignUp.MinPasswordLength, Limited: s.Config.Limits.Enabled,
		EndSessions: s.consoleSessions().EndAll,
	}))
	s.settle(tokens.App, s.Ledger.Directory(tokens.App), nil)
	return nil
}

// office is what the API and the console work on.
func (s *Server) office() (*admin.Office, error) {
	queue, err := s.webhooks()
	return &admin.Office{
		Desk: s.Desk, DB: s.DB, Keys: s.APIKeys, Webhooks: queue, Servers: s.FASPServers(), Probes: s.probes, Now: s.Now,
		Look: cards.Options{Links: s.Links, Name: s.Config.Name, Accent: s.Config.Pages.Accent},
	}, err
}
