package app

import (
	"context"

	"github.com/usher-invites/usher/internal/page"
)

func (s *Server) mountPages(context.Context) (err error) {
	look := s.Config.Pages
	s.site, err = page.New(page.Options{
		Links: s.Links, Name: s.Config.Name, Log: s.Log,
		LogoFile: string(look.Logo), Accent: look.Accent, Contact: look.Contact,
	})
	if err != nil {
		return err
	}
	s.site.Mount(s.unbounded)
	return nil
}

func (s *Server) mountLanding(context.Context) error { return nil }
