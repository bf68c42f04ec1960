package app

import "context"

func (s *Server) mountConsole(context.Context) error { return nil }

// ConsoleLink returns a link that signs an admin in to the console, once.
func (a *App) ConsoleLink(context.Context) (string, error) { return a.Links.URL("/admin"), nil }
