// Package page is the shell of every page that usher serves: the layout, the
// stylesheet, the languages and the security headers.
//
// Styles and scripts are inlined and allowed by their hashes. A page is thus one
// request, and works on a homeserver's host that forwards only a few paths.
package page

import (
	"cmp"
	"embed"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web/links"
)

//go:embed templates static
var shellFiles embed.FS

// Terms are what a form asks people to accept. Without a URL there are none, and
// without a Name a page may show a translated one.
type Terms struct{ Name, URL string }

// Options is what the operator decides about every page. Only Links is required.
type Options struct {
	Links links.Links
	// Name is the community's name. It defaults to the public host.
	Name string
	// LogoFile is a PNG, JPEG, WebP, GIF or SVG file.
	LogoFile string
	// Accent is a colour such as "#0f6b5c".
	Accent string
	// Contact is whom visitors can ask: an address, a URL or plain words.
	Contact string
	// Requests offers the form that asks for an invite.
	Requests bool
	Log      *slog.Logger
}

// Site is the look and the languages that every page shares.
type Site struct {
	links    links.Links
	name     string
	logo     *logo
	theme    theme
	contact  Contact
	requests bool
	log      *slog.Logger
	origins  *http.CrossOriginProtection
	shell    *Set
}

// New returns the site. An error names the setting to change.
func New(o Options) (*Site, error) {
	s := &Site{
		links: o.Links, name: cmp.Or(o.Name, o.Links.Host()), contact: parseContact(o.Contact), requests: o.Requests,
		log: cmp.Or(o.Log, slog.Default()), origins: http.NewCrossOriginProtection(),
	}
	var err error
	if s.theme, err = newTheme(cmp.Or(o.Accent, defaultAccent)); err != nil {
		return nil, fmt.Errorf("pages.accent: %w", err)
	}
	if o.LogoFile != "" {
		if s.logo, err = readLogo(o.LogoFile); err != nil {
			return nil, fmt.Errorf("pages.logo: %w", err)
		}
	}
	// A proxy may replace the Host header, so the public origin is named outright.
	if err := s.origins.AddTrustedOrigin(o.Links.Origin()); err != nil {
		return nil, fmt.Errorf("public_url: %w", err)
	}
	s.shell = s.Set(Bundle{Files: embed.FS{}})
	return s, nil
}

// Name returns the community's name.
func (s *Site) Name() string { return s.name }

// Mount adds the logo's route and the not-found page.
func (s *Site) Mount(router chi.Router) {
	router.NotFound(s.serveUnknown)
	if s.logo != nil {
		router.Get(logoRoute, s.logo.ServeHTTP)
	}
}

// serveUnknown leads a mangled invite link to its page.
func (s *Site) serveUnknown(w http.ResponseWriter, r *http.Request) {
	if route, ok := links.Repair(s.links.Route(r.URL.EscapedPath())); ok && (r.Method == http.MethodGet || r.Method == http.MethodHead) {
		s.Redirect(w, route)
		return
	}
	s.NotFound(w, r)
}

// Guard refuses posts that a browser sends from another site. Clients that are
// not browsers, which send neither Sec-Fetch-Site nor Origin, pass.
func (s *Site) Guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.origins.Check(r) != nil {
			s.explain(w, r, http.StatusForbidden, "cross_site")
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Private sets the headers that keep a response out of caches, search engines
// and Referer headers. Render does so itself; this is for images and redirects.
func Private(w http.ResponseWriter) {
	h := w.Header()
	// Cloudflare would rewrite name@domain into a script, which the pages' policy blocks.
	h.Set("Cache-Control", "no-store, no-transform")
	h.Set("X-Robots-Tag", "noindex, nofollow, noarchive")
	h.Set("Referrer-Policy", "no-referrer")
	h.Set("X-Content-Type-Options", "nosniff")
}

// Redirect sends the browser on to a route, such as "/admin", with a GET.
func (s *Site) Redirect(w http.ResponseWriter, route string) {
	Private(w)
	w.Header().Set("Location", s.links.Path(route))
	w.WriteHeader(http.StatusSeeOther)
}
