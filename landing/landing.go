// Package landing serves what invited people see: the invite page with its QR
// code, the page that takes a typed code, the web sign-up, and the steps
// from there to a first message.
//
// It follows the landing page guidance of XEP-0401, and reaches the chat servers
// only through [account.Service]. An XMPP invite's URI is also in the Link header
// and in <link rel="alternate">, where apps that scan the QR code look for it, and
// Google Play links carry it through installation as the referrer.
//
// Only a request that accepts text/html by name counts as a browser's: it gets the
// password warnings, and 303 in place of 200 and 202. Element Classic is signed in
// through window.matrixRegistration.onRegistered.
//
// A page is one request, plus the logo and the QR code, which a phone fetches only
// when it is unfolded. Without those, the fullest invite page stays under 30 KB in
// every language. From the scan to the account, a visitor types two fields and taps
// one button, or two without JavaScript. The benchmark in this package measures the
// invite page without its QR code.
package landing

import (
	"context"
	"embed"
	"fmt"
	"net/http"
	"net/netip"
	"regexp"
	"sync"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/landing/internal/friends"
	"github.com/usher-invites/usher/landing/internal/request"
	"github.com/usher-invites/usher/tokens"
)

//go:embed templates static
var files embed.FS

// Part plugs the pages into usher. It is exported for usher's own use, and
// promises nothing to other modules.
func Part() node.Part { return node.Part{Mount: mount, Diagnose: diagnose} }

type handlers struct {
	*node.Server
	terms page.Terms
	// passwordKey seals a password into a form that is shown again.
	passwordKey     *seal.Key
	pages           *page.Set
	apps            []app
	commonPasswords *regexp.Regexp
	// appLists holds rendered lists by appListKey, of which there are a few hundred at most.
	// Without it the invite page costs more than a fifth of the CPU time of Prosody's.
	appLists sync.Map
	// Both reveal whether a name is taken. The bursts let a hall full of people
	// behind one router sign up at once.
	nameChecks, submissions *ratelimit.Limiter[netip.Addr]
	// repeats counts how often a spent form is sent again, by the id of its redemption.
	repeats *ratelimit.Limiter[string]
}

func mount(_ context.Context, s *node.Server) (err error) {
	h := &handlers{
		Server: s, terms: page.Terms{URL: s.Config.Terms.URL}, passwordKey: s.Keyring.Key("web form passwords"),
		pages:           s.Site.Set(page.Bundle{Files: files, Funcs: textFuncs()}),
		commonPasswords: regexp.MustCompile(commonPasswords),
		nameChecks:      node.Limiter[netip.Addr](s.Node, 120, 500*time.Millisecond),
		submissions:     node.Limiter[netip.Addr](s.Node, 300, time.Second),
		repeats:         node.Limiter[string](s.Node, 20, 10*time.Minute),
	}
	if s.Config.Given("terms.name") {
		h.terms.Name = s.Config.Terms.Name
	}
	if h.apps, err = loadApps(string(s.Config.Pages.Apps)); err != nil {
		return fmt.Errorf("pages.apps: %w", err)
	}

	router := s.Routes.With(s.Site.Guard)
	router.Get("/", h.serveCodePage)
	router.Post("/", h.serveCode)
	for _, end := range []string{"", "/"} {
		router.Get(page.HelpRoute+end, h.serveHelp)
		router.Get("/i/{token}"+end, h.serveInvite)
		router.Post("/i/{token}"+end, h.serveSignUp)
		router.Get(reset.Route+"{token}"+end, h.serveReset)
		router.Post(reset.Route+"{token}"+end, h.serveNewPassword)
		matrix := h.service(tokens.Matrix)
		if matrix != nil && matrix.Describe().LoginURL != "" {
			router.Get(registerRoute+end, h.serveElementForm)
			router.Post(registerRoute+end, h.serveElementSignUp)
		}
		if matrix != nil {
			router.Get(elementRoute+end, h.serveElementForm)
			router.Post(elementRoute+end, h.serveElementSignUp)
		}
	}
	router.Get("/i/{token}/qr.svg", h.serveSVG)
	router.Get("/i/{token}/qr.png", h.servePNG)
	request.Mount(s)
	friends.Mount(s)
	return nil
}

// service returns a service, or nil if it is off.
func (h *handlers) service(service tokens.Service) account.Service {
	for _, candidate := range h.Accounts {
		if candidate.Describe().Service == service {
			return candidate
		}
	}
	return nil
}

// pathClaim returns the claim of a request under /i/{token}.
func pathClaim(r *http.Request) tokens.Claim {
	return tokens.Claim{Token: links.InPath(chi.URLParam(r, "token")), Pasted: true, From: web.ClientAddr(r)}
}

// typedClaim returns the claim of a code or link that was typed or pasted.
func typedClaim(r *http.Request, text string) tokens.Claim {
	token, _ := links.Presented(text)
	return tokens.Claim{Token: token, From: web.ClientAddr(r), Typed: true}
}
