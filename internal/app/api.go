package app

import "context"

func (s *Server) mountAPI(context.Context) error { return nil }
