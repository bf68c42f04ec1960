package locale

import (
	"fmt"
	"strings"
	"sync"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/language"
)

// catalog is the messages of one language.
type catalog struct {
	language  Language
	localizer *i18n.Localizer
	plain     sync.Map // id to text, for messages without arguments
}

// Text returns a message, in English if the language lacks it. The arguments are
// pairs of a name and a value; the one named "Count" also picks the plural form.
// With an error it returns the id.
func (l Language) Text(id string, arguments ...any) (string, error) {
	load, ok := known().catalogs[l.Code]
	if !ok {
		return English().Text(id, arguments...)
	}
	messages, err := load()
	if err != nil {
		return id, err
	}
	return messages.text(id, arguments...)
}

func loadCatalog(in Language) (*catalog, error) {
	data, err := files.ReadFile(fileOf(in.Code))
	if err != nil {
		return nil, err
	}
	return newCatalog(in, data)
}

func newCatalog(in Language, data []byte) (*catalog, error) {
	messages, err := parseMessages(data)
	bundle := i18n.NewBundle(language.Make(in.Code))
	if err == nil {
		err = bundle.AddMessages(language.Make(in.Code), messages...)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", fileOf(in.Code), err)
	}
	return &catalog{language: in, localizer: i18n.NewLocalizer(bundle, in.Code)}, nil
}

// parseMessages reads every section but [language]. A message is a string, or a table of plural forms.
func parseMessages(data []byte) ([]*i18n.Message, error) {
	var sections map[string]map[string]any
	if err := toml.Unmarshal(data, &sections); err != nil {
		return nil, err
	}
	delete(sections, "language")
	var messages []*i18n.Message
	for section, entries := range sections {
		for key, entry := range entries {
			message, err := i18n.NewMessage(entry)
			if err != nil {
				return nil, fmt.Errorf("%s.%s: %w", section, key, err)
			}
			message.ID = section + "." + key
			messages = append(messages, message)
		}
	}
	return messages, nil
}

func (c *catalog) text(id string, arguments ...any) (string, error) {
	if text, ok := c.plain.Load(id); ok && len(arguments) == 0 {
		return text.(string), nil
	}
	data := map[string]any{}
	for n := 0; n+1 < len(arguments); n += 2 {
		value := arguments[n+1]
		if text, ok := value.(string); ok && c.language.RightToLeft && !isLink(text) {
			value = "\u2068" + text + "\u2069" // isolated, or "@ann:example.org" would be reordered
		}
		data[fmt.Sprint(arguments[n])] = value
	}
	text, err := c.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data, PluralCount: data["Count"]})
	if text != "" {
		err = nil // for a plural form that is missing, the form "other" has stood in
	} else if c.language.Code != english {
		text, err = English().Text(id, arguments...)
	}
	if err != nil {
		return id, err
	}
	if len(arguments) == 0 {
		c.plain.Store(id, text)
	}
	return text, nil
}

// isLink finds the values that are not isolated: an app that turns text into
// links could take the invisible closing mark for a part of the address.
func isLink(text string) bool {
	return strings.HasPrefix(text, "https://") || strings.HasPrefix(text, "http://")
}
