package provider

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
)

const (
	nodeinfoSchema = "http://nodeinfo.diaspora.software/ns/schema/"
	// mastodonBasePath is where Mastodon serves FASP. Its nodeinfo does not say so.
	mastodonBasePath = "/api/fasp"
)

// discover returns a server's base URL: its nodeinfo's faspBaseUrl, or else
// Mastodon's path on the host that serves the nodeinfo or WebFinger, which for a
// server with a separate web domain is not the one in its handles.
func (p *Provider) discover(ctx context.Context, address Address) (*url.URL, *Failure) {
	origin := &address.origin
	document, err := p.findNodeinfo(ctx, origin)
	if address.guessed && p.Settings.AllowPrivateAddresses && lacksTLS(err) {
		origin.Scheme = "http"
		document, err = p.findNodeinfo(ctx, origin)
	}
	if err != nil {
		return nil, failedAt(origin.String(), err)
	}
	var nodeinfo struct {
		Metadata struct {
			BaseURL string `json:"faspBaseUrl"`
		} `json:"metadata"`
	}
	if document == nil {
		origin = p.findWebHost(ctx, origin)
	} else {
		origin = document
		if err := p.getJSON(ctx, document, &nodeinfo); err != nil {
			return nil, failedAt(document.String(), err)
		}
	}
	if nodeinfo.Metadata.BaseURL == "" {
		return &url.URL{Scheme: origin.Scheme, Host: origin.Host, Path: mastodonBasePath}, nil
	}
	base, err := wire.ParseBaseURL(nodeinfo.Metadata.BaseURL)
	if err != nil {
		return nil, fail(BadAnswer, "faspBaseUrl in the nodeinfo %s", err)
	}
	return base, nil
}

// findNodeinfo returns where the newest nodeinfo is, or nil if the server names none.
func (p *Provider) findNodeinfo(ctx context.Context, origin *url.URL) (document *url.URL, err error) {
	var index struct {
		Links []struct{ Rel, Href string }
	}
	wellKnown := origin.JoinPath("/.well-known/nodeinfo")
	if err := p.getJSON(ctx, wellKnown, &index); err != nil {
		return nil, err
	}
	newest := ""
	for _, link := range index.Links {
		version, isNodeinfo := strings.CutPrefix(strings.Replace(link.Rel, "https:", "http:", 1), nodeinfoSchema)
		href, err := wellKnown.Parse(link.Href)
		if err == nil {
			href, err = wire.ParseLink(href.String())
		}
		if err == nil && isNodeinfo && version > newest {
			document, newest = href, version
		}
	}
	return document, nil
}

// getJSON fills in as much of value as the answer has. One that is missing or of
// another shape is no error: some servers give an empty array as their metadata.
func (p *Provider) getJSON(ctx context.Context, target *url.URL, value any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return err
	}
	request.Header.Set("Accept", "application/json")
	answer, err := wire.Fetch(p.guarded, request, wire.MaxBody)
	if err == nil && (answer.Status >= http.StatusInternalServerError || answer.Status == http.StatusTooManyRequests) {
		return fmt.Errorf("it answered %s: try again when the server is well", statusLine(answer.Status))
	}
	if err == nil && answer.OK() {
		_ = json.Unmarshal(answer.Body, value)
	}
	return err
}

// checkBaseURL returns a base URL that was given outright, if it is on the server's
// own host or on the one that its nodeinfo names. Any other would let one server
// register under another's name.
func (p *Provider) checkBaseURL(ctx context.Context, address Address, text string) (string, *Failure) {
	base, err := wire.ParseBaseURL(strings.TrimSpace(text))
	if err != nil {
		return "", fail(BadBaseURL, "the base URL %s", err)
	}
	if failure := p.checkTarget(base); failure != nil {
		return "", &Failure{BadBaseURL, failure.Detail}
	}
	if base.Hostname() != address.origin.Hostname() {
		if named, failure := p.discover(ctx, address); failure != nil || named.Hostname() != base.Hostname() {
			return "", fail(BadBaseURL, "the base URL must be on %s, or on the host that its nodeinfo names", address.origin.Hostname())
		}
	}
	return base.String(), nil
}

// checkTarget refuses early what the guarded client would refuse at dial time.
func (p *Provider) checkTarget(target *url.URL) *Failure {
	if err := netguard.CheckURL(target); err != nil && !p.Settings.AllowPrivateAddresses {
		return failedAt(target.String(), err)
	}
	return nil
}
