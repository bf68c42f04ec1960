package backend

import (
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// homeserverSteps adds what the shared secret and the relay have in common to the
// steps that close the homeserver to everyone but usher.
func homeserverSteps(c *config.Config, closing []node.Step) []node.Step {
	return slices.Concat(closing, []node.Step{{
		Software: "synapse",
		Title:    "Synapse, only if invites will lead into private rooms: lift the rate limits of the account whose token you put in matrix.access_token",
		Lines:    homeserver.ExemptCommand(c.Matrix.HomeserverURL, "@INVITER:"+c.Matrix.ServerName) + "\n",
	}}, proxySteps(c))
}

const (
	inSynapse = "Synapse: set these in homeserver.yaml (often in /etc/matrix-synapse), and restart it"
	inTuwunel = "Tuwunel: set these under [global] in tuwunel.toml, and restart it"
	// Without it, Synapse counts all new members against the rate limits of one address.
	forwarded = "# Under listeners, the port that usher uses needs x_forwarded: true\n"
)

func relaySteps(m config.Matrix) []node.Step {
	token := "allow_registration = true\nregistration_token = " + config.Quote(string(m.RelayToken)) + "\n"
	return []node.Step{
		{Software: "synapse", Title: inSynapse, Lines: "enable_registration: true\nregistration_requires_token: true\n" + forwarded},
		{Software: "synapse", Title: "Synapse: add this if a crowd will sign up from one network, which by default gets 3 accounts and then 1 in 6 seconds",
			Lines: "rc_registration: {per_second: 1, burst_count: 200}\n"},
		{Software: "synapse", Title: "Synapse: make usher's private token at Synapse's own port, and delete every other there", Lines: fmt.Sprintf(
			"curl -H \"Authorization: Bearer $ADMIN_ACCESS_TOKEN\" -d '{\"token\": \"%s\"}' \\\n  %s%s/new\n",
			string(m.RelayToken), strings.TrimRight(m.HomeserverURL, "/"), tokenAPIPath)},
		{Software: "tuwunel", Title: inTuwunel, Lines: token},
		{Software: "continuwuity", Title: "Continuwuity: set these under [global] in its .toml file, and restart it", Lines: token},
	}
}

func secretSteps(m config.Matrix) []node.Step {
	secret := config.Quote(string(m.SharedSecret))
	return []node.Step{
		{Software: "synapse", Title: inSynapse, Lines: "enable_registration: false\nregistration_shared_secret: " + secret + "\n" + forwarded},
		{Software: "dendrite", Title: "Dendrite: set these in dendrite.yaml, and restart it",
			Lines: "client_api:\n  registration_disabled: true\n  guests_disabled: true\n  registration_shared_secret: " + secret + "\n"},
		{Software: "tuwunel", Title: inTuwunel, Lines: "allow_registration = false\nregistration_shared_secret = " + secret + "\n"},
	}
}

// matrixPaths are the requests that the homeserver's host must send to usher.
const matrixPaths = `^/_matrix/(client/(v1|v3|r0|unstable)/(register|auth/|org\.matrix\.msc3231/)|static/client/register)`

// tokenAPIPath goes there too, for synadm and Ketesa.
const tokenAPIPath = "/_synapse/admin/v1/registration_tokens"

func proxySteps(c *config.Config) []node.Step {
	toUsher := "    reverse_proxy " + node.ProxyTarget(c)
	return []node.Step{
		{Proxy: true, Software: "nginx", Title: "nginx: add this to the homeserver's server block, above its other locations, and reload nginx",
			Lines: node.NginxLocation(c, "~ "+matrixPaths) + node.NginxLocation(c, tokenAPIPath)},
		{Proxy: true, Software: "caddy", Title: "Caddy: add this to the homeserver's site block, and reload Caddy", Lines: strings.Join([]string{
			"@signup path_regexp " + matrixPaths, "handle @signup {", toUsher, "}",
			"@tokens path " + tokenAPIPath + "*", "handle @tokens {", toUsher, "}", "",
		}, "\n")},
		{Proxy: true, Software: node.OtherProxy, Title: "Reverse proxy: on the homeserver's host, pass the paths that match these regular expressions to usher too",
			Lines: matrixPaths + "\n^" + tokenAPIPath + "\n"},
	}
}
