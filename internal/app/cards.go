package app

import (
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/web/page"
)

// CardLook returns what the settings decide about printed cards.
func CardLook(c *config.Config) (cards.Options, error) {
	logo, err := page.InlineLogo(string(c.Pages.Logo))
	return cards.Options{Links: c.Links(), Name: c.Name, Accent: c.Pages.Accent, Logo: logo}, err
}
