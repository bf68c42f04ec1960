package setup

import (
	"fmt"
	"slices"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

// Steps returns what the admin must add: first to the servers, then to the reverse proxy.
func Steps(c *config.Config, parts []node.Part, run Software) []node.Step {
	var servers []node.Step
	proxy := proxySteps(c)
	for _, part := range parts {
		if part.Setup == nil {
			continue
		}
		for _, step := range part.Setup(c) {
			if step.Proxy {
				proxy = append(proxy, step)
			} else {
				servers = append(servers, step)
			}
		}
	}
	return slices.DeleteFunc(append(servers, proxy...), func(step node.Step) bool { return !run.needs(step) })
}

// proxySteps route public_url to usher.
func proxySteps(c *config.Config) []node.Step {
	usher, links := node.ProxyTarget(c), c.Links()
	caddy := "reverse_proxy " + usher + "\n"
	if prefix := links.Path(""); prefix != "" {
		caddy = fmt.Sprintf("@usher path %[1]s %[1]s/*\nreverse_proxy @usher %s\n", prefix, usher)
	}
	return []node.Step{
		{Proxy: true, Software: "nginx", Title: "nginx: add this to the server block of " + links.Host() + " (often in /etc/nginx/sites-enabled), and reload nginx",
			Lines: node.NginxLocation(c, links.Path("/"))},
		{Proxy: true, Software: "caddy", Title: "Caddy: add this to the site block of " + links.Host() + " (often in /etc/caddy/Caddyfile), and reload Caddy", Lines: caddy},
		{Proxy: true, Software: node.OtherProxy, Title: "Reverse proxy: pass these requests to usher, set X-Forwarded-For, and keep their addresses out of its logs",
			Lines: links.URL("/") + "* -> http://" + usher + "\n"},
	}
}
