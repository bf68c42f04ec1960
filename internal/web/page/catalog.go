package page

import (
	"errors"
	"fmt"
	"html/template"
	"io/fs"
	"strings"
	"sync"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/language"
)

// catalog is the messages of the shell and of one bundle, in one language.
type catalog struct {
	language  Language
	localizer *i18n.Localizer
	plain     sync.Map // id to text, for messages without arguments
	marked    sync.Map // id to HTML, for around
}

func loadCatalog(in Language, sources ...fs.FS) (*catalog, error) {
	bundle := i18n.NewBundle(language.Make(in.Code))
	bundle.RegisterUnmarshalFunc("toml", toml.Unmarshal)
	for _, source := range sources {
		name := "messages/" + in.Code + ".toml"
		if _, err := bundle.LoadMessageFileFS(source, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return &catalog{language: in, localizer: i18n.NewLocalizer(bundle, in.Code)}, nil
}

func (c *catalog) text(id string, arguments ...any) (string, error) {
	if text, ok := c.plain.Load(id); ok && len(arguments) == 0 {
		return text.(string), nil
	}
	data := map[string]any{}
	for n := 0; n+1 < len(arguments); n += 2 {
		value := arguments[n+1]
		if text, ok := value.(string); ok && c.language.RightToLeft {
			value = "\u2068" + text + "\u2069" // isolated, or "@ann:example.org" would be reordered
		}
		data[fmt.Sprint(arguments[n])] = value
	}
	text, err := c.localizer.Localize(&i18n.LocalizeConfig{MessageID: id, TemplateData: data, PluralCount: data["Count"]})
	if err != nil {
		return id, err
	}
	if len(arguments) == 0 {
		c.plain.Store(id, text)
	}
	return text, nil
}

// around returns a message as HTML, with markup in the place of its {{.It}}.
func (c *catalog) around(id string, markup template.HTML) (template.HTML, error) {
	const mark = template.HTML("\ufffc")
	escaped, ok := c.marked.Load(id)
	if !ok {
		text, err := c.text(id, "It", mark)
		if err != nil {
			return "", err
		}
		escaped, _ = c.marked.LoadOrStore(id, template.HTMLEscapeString(text))
	}
	return template.HTML(strings.Replace(escaped.(string), string(mark), string(markup), 1)), nil
}
