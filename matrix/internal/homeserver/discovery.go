package homeserver

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/node/health"
)

// wellKnown is the file /.well-known/matrix/client.
type wellKnown struct {
	Homeserver struct {
		URL string `json:"base_url"`
	} `json:"m.homeserver"`
}

func (w wellKnown) valid() bool {
	u, err := url.Parse(w.Homeserver.URL)
	return err == nil && u.Host != "" && (u.Scheme == "https" || u.Scheme == "http")
}

// CheckDiscovery goes from a server name to its homeserver as apps do ("Server
// Discovery" in the Client-Server API). It sends no credential.
func CheckDiscovery(ctx context.Context, client *http.Client, serverName string) health.Finding {
	const apps subject = "Matrix address for apps"
	base := "https://" + serverName
	file := base + "/.well-known/matrix/client"
	fix := "serve " + file + ` with {"m.homeserver": {"base_url": "https://THE-HOMESERVER"}} and the header Access-Control-Allow-Origin: *`

	var published wellKnown
	header, unread := fetch(ctx, client, file, &published)
	if unread == nil {
		if !published.valid() {
			return apps.problem(file+" has no usable m.homeserver.base_url", fix)
		}
		base = strings.TrimRight(published.Homeserver.URL, "/")
	}
	var versions struct{ Versions []string }
	if _, err := fetch(ctx, client, base+"/_matrix/client/versions", &versions); err != nil || len(versions.Versions) == 0 {
		if unread != nil { // perhaps only from this machine
			return apps.warning(fmt.Sprintf("apps that are given %s find no homeserver: %v", serverName, unread), fix)
		}
		return apps.problem(fmt.Sprintf("%s leads to %s, where no homeserver answers", file, base), "correct base_url there, or the reverse proxy at "+base)
	}
	var own struct {
		Name string `json:"server_name"`
	}
	_, _ = fetch(ctx, client, base+"/_matrix/key/v2/server", &own) // without federation it is not served
	switch {
	case cmp.Or(own.Name, serverName) != serverName:
		return apps.problem(fmt.Sprintf("%s leads apps to %s, which is the homeserver of %q", serverName, base, own.Name), fix)
	case unread == nil && header.Get("Access-Control-Allow-Origin") != "*":
		return apps.warning("apps in a browser may not read "+file, "add the header Access-Control-Allow-Origin: * to it")
	}
	return apps.ok(serverName + " leads to " + base)
}

func fetch(ctx context.Context, client *http.Client, target string, into any) (http.Header, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answers %d", target, response.StatusCode)
	}
	if json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(into) != nil {
		return nil, fmt.Errorf("%s is not the JSON that apps expect", target)
	}
	return response.Header, nil
}
