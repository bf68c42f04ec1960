package config

import (
	"fmt"
	"strings"
)

// Pages sets the look of the pages.
type Pages struct {
	// Logo is a PNG, JPEG, WebP, GIF or SVG file of at most 512 KB, shown beside
	// the community's name and in link previews.
	Logo Path `key:"logo"`
	// Accent is the colour of buttons and links. Shades of it are used where
	// text would be hard to read.
	Accent string `key:"accent" default:"#0f6b5c"`
	// Contact is whom visitors can ask for help: an e-mail address, a Matrix id,
	// a URL (https:, xmpp:, mailto:, tel:) or plain words.
	Contact string `key:"contact"`
	// Apps is a TOML file of chat apps that replaces the built-in suggestions.
	Apps Path `key:"apps"`
	// Lead is "matrix" or "xmpp": the protocol whose app is offered to someone who has both.
	Lead string `key:"lead"`
}

func (p *Pages) finish(*Config) error {
	switch p.Lead = strings.ToLower(p.Lead); p.Lead {
	case "", "matrix", "xmpp":
		return nil
	}
	return fmt.Errorf("pages.lead: %q is neither matrix nor xmpp", p.Lead)
}
