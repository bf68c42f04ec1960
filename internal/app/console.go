package app

import (
	"context"

	"github.com/usher-invites/usher/internal/admin/console"
)

func (a *App) consoleSessions() *console.Sessions {
	return console.NewSessions(a.DB, a.Keyring, a.APIKeys, a.Now)
}

func (s *Server) mountConsole(context.Context) error {
	office, err := s.office()
	if err != nil {
		return err
	}
	sessions := s.consoleSessions()
	s.routes.Mount(console.Root, console.New(office, sessions, s.site, s.Log))
	s.every(sweepInterval, "sweep console sessions", sessions.Sweep)
	return nil
}

// ConsoleLink returns a link that signs an admin in to the console, once.
func (a *App) ConsoleLink(ctx context.Context) (string, error) {
	route, err := a.consoleSessions().NewLink(ctx)
	if err != nil {
		return "", err
	}
	return a.Links.URL(route), nil
}
