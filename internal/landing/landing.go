// Package landing serves what invited people see: the invite page with its QR
// code, the page that takes a typed code, and the web sign-up.
//
// It follows the landing page guidance of XEP-0401, and reaches the chat servers
// only through [account.Service].
package landing

import (
	"embed"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

//go:embed templates static messages
var files embed.FS

// Options is what the pages need.
type Options struct {
	Site   *page.Site
	Links  links.Links
	Ledger *tokens.Ledger
	// Chats are the services that the form makes accounts on, in that order.
	Chats []account.Service
	// Provider names the fediverse service provider. It is empty if that is off.
	Provider string
	// AppsFile replaces the suggested apps, if it is set.
	AppsFile          string
	Terms             Terms
	MinPasswordLength int
	// PasswordKey seals a password into a form that is shown again.
	PasswordKey *seal.Key
	// Unlimited turns the rate limits off.
	Unlimited bool
	Now       func() time.Time
	Log       *slog.Logger
}

// Terms must be accepted if URL is set. Without a Name, a translated one is shown.
type Terms struct{ Name, URL string }

type handlers struct {
	Options
	pages *page.Set
	apps  []app
	// appLists holds rendered lists by appListKey, of which there are a few hundred at most.
	appLists sync.Map
	stencils stencils
	codes    qr.Screen
	// Both reveal whether a name is taken. The bursts let a hall full of people
	// behind one router sign up at once.
	nameChecks, submissions *ratelimit.Limiter[netip.Addr]
}

// Mount adds the routes. An error names the setting to change.
func Mount(router chi.Router, options Options) error {
	h := &handlers{Options: options, pages: options.Site.Set(page.Bundle{Files: files, Funcs: headingFuncs()}), stencils: newStencils()}
	var err error
	if h.apps, err = loadApps(options.AppsFile); err != nil {
		return fmt.Errorf("pages.apps: %w", err)
	}
	if !options.Unlimited {
		h.nameChecks = ratelimit.New[netip.Addr](120, 500*time.Millisecond)
		h.submissions = ratelimit.New[netip.Addr](300, time.Second)
	}

	router = router.With(options.Site.Guard)
	router.Get("/", h.serveCodePage)
	router.Post("/", h.serveCode)
	for _, end := range []string{"", "/"} {
		router.Get("/i/{token}"+end, h.serveInvite)
		router.Post("/i/{token}"+end, h.serveSignUp)
		if h.chat(tokens.Matrix) != nil {
			router.Get(elementRoute+end, h.serveElementForm)
			router.Post(elementRoute+end, h.serveElementSignUp)
		}
	}
	router.Get("/i/{token}/qr.svg", h.serveSVG)
	router.Get("/i/{token}/qr.png", h.servePNG)
	return nil
}

// chat returns a service, or nil if it is off.
func (h *handlers) chat(service tokens.Service) account.Service {
	for _, candidate := range h.Chats {
		if candidate.Describe().Service == service {
			return candidate
		}
	}
	return nil
}

// pathClaim returns the claim of a request under /i/{token}.
func pathClaim(r *http.Request) tokens.Claim {
	return tokens.Claim{Token: links.Token(chi.URLParam(r, "token")), From: web.ClientAddr(r)}
}

// typedClaim returns the claim of a code or link that was typed or pasted.
func typedClaim(r *http.Request, text string) tokens.Claim {
	return tokens.Claim{Token: links.Token(text), From: web.ClientAddr(r), Typed: true}
}
