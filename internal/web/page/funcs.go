package page

import (
	"fmt"
	"html/template"
	"strings"
	"sync"
	"time"
	"unicode"
)

// Labelled is a value with the words that name it, for the "copy" template.
type Labelled struct{ Label, Value string }

// funcs returns the functions of every template:
//
//	t ID [NAME VALUE]...   a message
//	around ID HTML         a message with markup in the place of its {{.It}}
//	link URL TEXT          a link that opens in a new tab, for around
//	time TIME              a time, which the script moves to the browser's zone
//	path ROUTE, url ROUTE  a route under public_url
//	labelled LABEL VALUE   the argument of the "copy" template
//	icon NAME              a small picture
//	requests               whether visitors may ask for an invite
//	community, initial TEXT, contact
func (s *Site) funcs(language Language) template.FuncMap {
	return template.FuncMap{
		"t":         language.Text,
		"around":    around(language),
		"link":      link,
		"time":      func(t time.Time) template.HTML { return timeElement(language, t) },
		"path":      s.links.Path,
		"url":       s.links.URL,
		"labelled":  func(label, value string) Labelled { return Labelled{label, value} },
		"icon":      icon,
		"community": s.Name,
		"initial":   initial,
		"contact":   func() Contact { return s.contact },
		"requests":  func() bool { return s.requests },
	}
}

// around returns a function that gives a message as HTML, with markup in the place of its {{.It}}.
func around(language Language) func(id string, markup template.HTML) (template.HTML, error) {
	const mark = template.HTML("\ufffc")
	var marked sync.Map // id to HTML
	return func(id string, markup template.HTML) (template.HTML, error) {
		escaped, ok := marked.Load(id)
		if !ok {
			text, err := language.Text(id, "It", mark)
			if err != nil {
				return "", err
			}
			escaped, _ = marked.LoadOrStore(id, template.HTMLEscapeString(text))
		}
		return template.HTML(strings.Replace(escaped.(string), string(mark), string(markup), 1)), nil
	}
}

func link(address, text string) (template.HTML, error) {
	if lower := strings.ToLower(address); !strings.HasPrefix(lower, "https://") && !strings.HasPrefix(lower, "http://") {
		return "", fmt.Errorf("the link %q is not to a web page", text)
	}
	return template.HTML(`<a href="` + template.HTMLEscapeString(address) + `" target="_blank" rel="noreferrer">` +
		template.HTMLEscapeString(text) + `</a>`), nil
}

func timeElement(language Language, t time.Time) template.HTML {
	return template.HTML(`<time dir="auto" datetime="` + t.UTC().Format(time.RFC3339) + `">` +
		template.HTMLEscapeString(language.Time(t.Local())) + `</time>`)
}

// initial returns the letter that stands for a name without a picture.
func initial(name string) string {
	for _, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return string(unicode.ToUpper(r))
		}
	}
	return "·"
}

func icon(name string) (template.HTML, error) {
	const ring = "M12 3a9 9 0 100 18 9 9 0 000-18"
	var strokes string
	switch name {
	case "check":
		strokes = "M5 13l4 4L19 7"
	case "clock":
		strokes = ring + "m0 4v5l3 2"
	case "alert":
		strokes = ring + "m0 5v5m0 3v.1"
	case "stop":
		strokes = ring + "M6 6l12 12"
	case "search":
		strokes = "M11 4a7 7 0 100 14 7 7 0 000-14m5 12l4 4"
	case "globe":
		strokes = ring + "c-5 5-5 13 0 18 5-5 5-13 0-18M3 12h18"
	case "ticket":
		strokes = "M3 6h18v4a2 2 0 000 4v4H3v-4a2 2 0 000-4zm12 3v1m0 4v1"
	case "download":
		strokes = "M12 4v11m-5-4l5 5 5-5M5 20h14"
	case "chat":
		strokes = "M4 20l1-4a8 8 0 113 3z"
	default:
		return "", fmt.Errorf("there is no icon %q", name)
	}
	return template.HTML(`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="` + strokes + `"/></svg>`), nil
}
