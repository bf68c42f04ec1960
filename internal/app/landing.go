package app

import "context"

func (s *Server) mountPages(context.Context) error { return nil }

func (s *Server) mountLanding(context.Context) error { return nil }
