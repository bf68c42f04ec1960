package page

import (
	"bytes"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/usher-invites/usher/internal/locale"
)

// Bundle is one package's pages.
type Bundle struct {
	// Files holds, each of them optional:
	//
	//	templates/NAME.html    a page, which defines "title" and "main", and may define "head" and "nav"
	//	templates/parts*.html  definitions that all these pages share
	//	static/*.css, *.js     added to all these pages
	Files fs.FS
	// Funcs adds to the templates' functions.
	Funcs template.FuncMap
	// English pages have no other language and no switcher.
	English bool
	// Wide pages have room, and styles, for tables.
	Wide bool
}

// Set renders a bundle's pages. Each is parsed when it is first asked for.
type Set struct {
	site      *Site
	bundle    Bundle
	assets    func() (assets, error)
	parsed    sync.Map // pageKey to *template.Template
	switchers sync.Map // language code to template.HTML
	buffers   sync.Pool
}

type pageKey struct {
	name     string
	language Language
}

// frame is the layout's data. The page's own templates get View.
type frame struct {
	View     any
	Language Language
	Switcher template.HTML
	Logo     string
	Icon     template.URL
	Assets   assets
}

// Set returns the renderer of a bundle.
func (s *Site) Set(bundle Bundle) *Set {
	set := &Set{site: s, bundle: bundle}
	set.buffers.New = func() any { return new(bytes.Buffer) }
	set.assets = sync.OnceValues(func() (assets, error) { return s.buildAssets(bundle) })
	return set
}

// Language returns the language in which a request is answered.
func (s *Set) Language(r *http.Request) Language {
	if s.bundle.English {
		return locale.English()
	}
	return chooseLanguage(r)
}

// Text returns a message in the request's language. The arguments are pairs of
// a name and a value; the one named "Count" also picks the plural form.
func (s *Set) Text(r *http.Request, id string, arguments ...any) string {
	text, err := s.Language(r).Text(id, arguments...)
	if err != nil {
		s.site.log.Error("translate a message", "id", id, "error", err)
	}
	return text
}

// Render answers with the page templates/NAME.html, whose dot is view.
func (s *Set) Render(w http.ResponseWriter, r *http.Request, status int, name string, view any) {
	Private(w)
	body := s.buffers.Get().(*bytes.Buffer)
	defer s.buffers.Put(body)
	body.Reset()
	inlined, err := s.assets()
	if err == nil {
		err = s.execute(body, r, name, view)
	}
	if err != nil {
		s.site.log.Error("render a page", "error", err)
		http.Error(w, "this page could not be made: see usher's log", http.StatusInternalServerError)
		return
	}
	language := s.Language(r)
	if !s.bundle.English {
		s.site.rememberLanguage(w, r, language)
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Length", strconv.Itoa(body.Len()))
	h.Set("Content-Language", language.Code)
	h.Set("Content-Security-Policy", withFormTarget(inlined.policyFor(r), r))
	h.Set("X-Frame-Options", "DENY")
	h.Add("Vary", "Accept-Language")
	w.WriteHeader(status)
	_, _ = w.Write(body.Bytes())
}

// Part renders one definition of a page by itself, so that its caller can keep
// what is the same for every visitor.
func (s *Set) Part(language Language, name, definition string, view any) (template.HTML, error) {
	page, err := s.template(pageKey{name, language})
	if err != nil {
		return "", err
	}
	var part strings.Builder
	err = page.ExecuteTemplate(&part, definition, view)
	return template.HTML(part.String()), err
}

func (s *Set) execute(body io.Writer, r *http.Request, name string, view any) error {
	f := &frame{View: view, Language: s.Language(r), Logo: s.site.logoPath(r), Icon: s.site.theme.icon}
	page, err := s.template(pageKey{name, f.Language})
	if err == nil && !s.bundle.English {
		f.Switcher, err = s.switcher(f.Language, name, s.site.here(r, view))
	}
	if err == nil {
		f.Assets, err = s.assets()
	}
	if err == nil {
		err = page.ExecuteTemplate(body, "layout", f)
	}
	if err != nil {
		return fmt.Errorf("page %s: %w", name, err)
	}
	return nil
}

// switcher renders the links to a page in the other languages, which begin with
// here. Most pages have the same ones, which are slow to escape and so are kept.
func (s *Set) switcher(language Language, name, here string) (template.HTML, error) {
	if here == "" {
		return "", nil
	}
	usual := here == "?lang="
	if kept, ok := s.switchers.Load(language.Code); ok && usual {
		return kept.(template.HTML), nil
	}
	links, err := s.Part(language, name, "switcher", struct {
		Here      string
		Language  Language
		Languages []Language
	}{here, language, locale.Languages()})
	if usual && err == nil {
		s.switchers.Store(language.Code, links)
	}
	return links, err
}

func (s *Set) template(key pageKey) (*template.Template, error) {
	if page, ok := s.parsed.Load(key); ok {
		return page.(*template.Template), nil
	}
	own := s.bundle.Files
	if key.name == messagePage {
		own = shellFiles
	}
	page := template.New("").Funcs(s.site.funcs(key.language)).Funcs(s.bundle.Funcs)
	for _, source := range []files{
		{shellFiles, "templates/layout.html"}, {s.bundle.Files, "templates/parts*.html"}, {own, "templates/" + key.name + ".html"},
	} {
		text, err := source.read()
		if err == nil {
			_, err = page.New(source.pattern).Parse(unindent(text))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", source.pattern, err)
		}
	}
	s.parsed.Store(key, page)
	return page, nil
}
