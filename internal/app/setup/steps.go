package setup

import (
	"fmt"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

// Steps returns what the operator must add: first to the servers, then to the reverse proxy.
func Steps(c *config.Config, parts []node.Part) []node.Step {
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
	return append(servers, proxy...)
}

// proxySteps route public_url to usher, in nginx and in Caddy.
func proxySteps(c *config.Config) []node.Step {
	usher, links := node.ProxyTarget(c), c.Links()
	caddy := "reverse_proxy " + usher + "\n"
	if prefix := links.Path(""); prefix != "" {
		caddy = fmt.Sprintf("@usher path %[1]s %[1]s/*\nreverse_proxy @usher %s\n", prefix, usher)
	}
	return []node.Step{
		{Proxy: true, Title: "nginx: add this to the server block of " + links.Host(), Lines: node.NginxLocation(c, links.Path("/"))},
		{Proxy: true, Title: "Or Caddy, in the site block of " + links.Host(), Lines: caddy},
	}
}
