package setup

import (
	"fmt"
	"net"
	"strings"

	"github.com/usher-invites/usher/internal/config"
)

// Step is something for the operator to do, with the lines to add or run.
type Step struct {
	Title string `json:"title"`
	Lines string `json:"lines"`
}

// HomeserverSteps close the homeserver to everyone but usher.
func HomeserverSteps(m config.Matrix) []Step {
	switch {
	case !m.HasServer():
		return nil
	case m.RelayToken != "":
		return []Step{
			{"Synapse: set these in homeserver.yaml, and restart it", "enable_registration: true\nregistration_requires_token: true\n"},
			{"Synapse: make usher's private token at Synapse's own port, and delete every other there", fmt.Sprintf(
				"curl -H \"Authorization: Bearer $ADMIN_ACCESS_TOKEN\" -d '{\"token\": \"%s\"}' \\\n  %s%s/new\n",
				string(m.RelayToken), strings.TrimRight(m.HomeserverURL, "/"), tokenAPI)},
			{"Or Tuwunel and Continuwuity", fmt.Sprintf("allow_registration = true\nregistration_token = %s\n", quote(string(m.RelayToken)))},
		}
	}
	secret := quote(string(m.SharedSecret)) // a TOML string is a YAML string too
	return []Step{
		{"Synapse: set these in homeserver.yaml, and restart it", "enable_registration: false\nregistration_shared_secret: " + secret + "\n"},
		{"Or Dendrite, in dendrite.yaml", "client_api:\n  registration_disabled: true\n  guests_disabled: true\n  registration_shared_secret: " + secret + "\n"},
		{"Or Tuwunel, in tuwunel.toml", "allow_registration = false\nregistration_shared_secret = " + secret + "\n"},
	}
}

// matrixPaths are the requests that the homeserver's host must send to usher.
const matrixPaths = `^/_matrix/(client/(v1|v3|r0|unstable)/(register|auth/|org\.matrix\.msc3231/)|static/client/register)`

// tokenAPI goes there too, for synadm and Ketesa.
const tokenAPI = "/_synapse/admin/v1/registration_tokens"

// ProxySteps route requests to usher, in nginx and in Caddy. The files in
// deploy/ have the same lines.
func ProxySteps(c *config.Config) []Step {
	host, port, _ := net.SplitHostPort(c.Listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	usher, links := net.JoinHostPort(host, port), c.Links()
	nginx := func(location string) string {
		return "location " + location + " {\n" +
			"    proxy_pass http://" + usher + ";\n" +
			"    proxy_set_header Host $http_host;\n" +
			"    proxy_set_header X-Forwarded-For $remote_addr;\n" +
			"    access_log off; # addresses hold tokens\n" +
			"    error_log stderr crit;\n}\n"
	}
	caddy := "reverse_proxy " + usher + "\n"
	if prefix := links.Path(""); prefix != "" {
		caddy = fmt.Sprintf("@usher path %[1]s %[1]s/*\nreverse_proxy @usher %s\n", prefix, usher)
	}
	steps := []Step{
		{"nginx: add this to the server block of " + links.Host(), nginx(links.Path("/"))},
		{"Or Caddy, in the site block of " + links.Host(), caddy},
	}
	if !c.Matrix.HasServer() {
		return steps
	}
	return append(steps,
		Step{"nginx: add this to the homeserver's server block, above its other locations", nginx("~ "+matrixPaths) + nginx(tokenAPI)},
		Step{"Or Caddy, in the homeserver's site block", strings.Join([]string{
			"@signup path_regexp " + matrixPaths, "handle @signup {", "    reverse_proxy " + usher, "}",
			"@tokens path " + tokenAPI + "*", "handle @tokens {", "    reverse_proxy " + usher, "}", "",
		}, "\n")})
}
