package page

import "io/fs"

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

// FindLanguage returns the language of a tag such as "de" or "pt-BR".
func FindLanguage(tag string) (Language, bool) { return findLanguage(tag) }

// Messages reads the files messages/CODE.toml outside any request. The function
// that it returns takes an id, and then the name and value of each argument.
func Messages(files fs.FS, in Language) (func(id string, arguments ...any) (string, error), error) {
	loaded, err := loadCatalog(in, files)
	if err != nil {
		return nil, err
	}
	return loaded.text, nil
}
