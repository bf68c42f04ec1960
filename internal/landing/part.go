package app

import (
	"cmp"
	"context"

	"github.com/usher-invites/usher/internal/landing"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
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

func (s *Server) mountLanding(context.Context) error {
	c := s.Config
	options := landing.Options{
		Site: s.site, Links: s.Links, Ledger: s.Ledger, Chats: s.chats, AppsFile: string(c.Pages.Apps),
		Terms: landing.Terms{URL: c.Terms.URL}, MinPasswordLength: c.SignUp.MinPasswordLength,
		PasswordKey: s.Keyring.Key("web form passwords"), Unlimited: !c.Limits.Enabled, Now: s.Now, Log: s.Log,
	}
	if c.Given("terms.name") {
		options.Terms.Name = c.Terms.Name
	}
	if c.IsOn(tokens.FASP) {
		options.Provider = cmp.Or(c.FASP.Name, s.site.Name())
	}
	return landing.Mount(s.routes, options)
}
