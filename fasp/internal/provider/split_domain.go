package provider

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

// findWebHost returns the origin of a server whose handles are on another domain
// than its pages, and otherwise the origin given. Such a domain need serve nothing
// but WebFinger, by a redirect or a proxy. Mastodon's own actor is DOMAIN@DOMAIN.
func (p *Provider) findWebHost(ctx context.Context, origin *url.URL) *url.URL {
	target := origin.String() + "/.well-known/webfinger?resource=" + url.QueryEscape("acct:"+origin.Host+"@"+origin.Host)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return origin
	}
	request.Header.Set("User-Agent", "usher")
	response, err := p.guarded.Do(request)
	if err != nil {
		return origin
	}
	defer response.Body.Close()
	var found struct{ Links []struct{ Rel, Href string } }
	_ = json.NewDecoder(io.LimitReader(response.Body, wire.MaxBody)).Decode(&found) // a redirect tells without it
	for _, link := range found.Links {
		if actor, err := wire.ParseLink(link.Href); err == nil && link.Rel == "self" {
			return actor
		}
	}
	if last, err := wire.ParseLink(response.Request.URL.String()); err == nil && last.Path == request.URL.Path {
		return last
	}
	return origin
}

// boundAddress returns the domain that an invite is bound to, if that domain
// names the address given as its web host.
func (p *Provider) boundAddress(ctx context.Context, given Address, domain string) (Address, *Failure) {
	if bound, err := ParseAddress(domain); err == nil {
		if base, failure := p.discover(ctx, bound); failure == nil && base.Host == given.Domain() {
			return bound, nil
		}
	}
	return given, fail(WrongDomain, "this invite is for %s, not for %s", domain, given.Domain())
}
