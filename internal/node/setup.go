package node

import (
	"net"

	"github.com/usher-invites/usher/internal/config"
)

// OtherProxy is the Software of steps for a reverse proxy that is neither nginx nor Caddy.
const OtherProxy = "other"

// Step is something for the admin to do, with the lines to add or run.
type Step struct {
	Title string `json:"title"`
	Lines string `json:"lines"`
	// Proxy means that the lines are for the reverse proxy.
	Proxy bool `json:"-"`
	// Software names the one program that the step is for, in lower case, where
	// the settings do not tell which is run. Without it the step is for everyone.
	Software string `json:"software,omitempty"`
}

// ProxyTarget returns the address at which a reverse proxy on this machine reaches usher.
func ProxyTarget(c *config.Config) string {
	host, port, _ := net.SplitHostPort(c.Listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// NginxLocation returns the block that sends a location to usher. The files in
// deploy/ have the same lines.
func NginxLocation(c *config.Config, location string) string {
	return "location " + location + " {\n" +
		"    proxy_pass http://" + ProxyTarget(c) + ";\n" +
		"    proxy_set_header Host $http_host;\n" +
		"    proxy_set_header X-Forwarded-For $remote_addr;\n" +
		"    access_log off; # addresses hold tokens\n" +
		"    error_log stderr crit;\n}\n"
}
