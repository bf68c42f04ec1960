package app

import (
	"context"

	"github.com/usher-invites/usher/internal/admin/api"
	"github.com/usher-invites/usher/internal/admin/console"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/tokens"
)

// mountAdmin adds the API, the console and the webhooks.
func mountAdmin(_ context.Context, s *node.Server) error {
	queue, err := startWebhooks(s)
	if err != nil {
		return err
	}
	service := s.Admin()
	service.Webhooks, service.Servers, service.Probes = queue, s.Servers, s.Probes
	service.Resets = s.Resets()
	service.Mail, service.RelayToken = s.InviteMail, string(s.Config.Matrix.RelayToken)
	service.Requests = s.Requests
	if service.Look, err = CardLook(s.Config); err != nil {
		return err
	}
	sessions := consoleSessions(s.Node)
	s.Routes.Mount(api.Root, api.New(service, s.Node, sessions.EndAll))
	s.Unbounded.Mount(console.Root, console.New(service, sessions, s.Site, s.Log)) // it has limits of its own
	s.Settle(tokens.App, s.Ledger.Directory(tokens.App), nil)
	s.Every(node.SweepInterval, "sweep console sessions", sessions.Sweep)
	return nil
}

func consoleSessions(n *node.Node) *console.Sessions {
	return console.NewSessions(n.DB, n.Keyring, n.APIKeys, n.Now)
}

// ConsoleLink returns a link that signs an admin in to the console, once.
func (a *App) ConsoleLink(ctx context.Context) (string, error) {
	route, err := consoleSessions(a.Node).NewLink(ctx)
	if err != nil {
		return "", err
	}
	return a.Links.URL(route), nil
}
