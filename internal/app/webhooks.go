package app

import "context"

func (s *Server) mountWebhooks(context.Context) error { return nil }
