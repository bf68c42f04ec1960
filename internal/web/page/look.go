package page

import "net/http"

// Look is the community's appearance, for what is not a page, such as mail.
type Look struct {
	Name string
	// Accent fills a button, OnAccent is the text on it, and Link is the accent as text on white.
	Accent, OnAccent, Link string
	// Logo is empty if there is none. LogoType is its media type.
	Logo     []byte
	LogoType string
	Contact  Contact
}

// Look returns the site's appearance on a light background.
func (s *Site) Look() Look {
	light := s.theme.light
	look := Look{Name: s.name, Accent: light.fill.String(), OnAccent: light.onFill.String(), Link: light.link.String(), Contact: s.contact}
	if s.logo != nil {
		look.Logo, look.LogoType = s.logo.data, s.logo.contentType
	}
	return look
}

// PreferredLanguage returns the visitor's language, even on a page that is only in English.
func PreferredLanguage(r *http.Request) Language { return chooseLanguage(r) }
