package mas

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

func checkSettings(m *config.Matrix) error {
	if m.MASURL+m.MASAdminURL+m.MASClientID+string(m.MASClientSecret) == "" {
		return nil
	}
	m.MASURL, m.MASAdminURL = strings.TrimRight(m.MASURL, "/"), strings.TrimRight(m.MASAdminURL, "/")
	switch {
	case m.MASURL == "" || m.MASClientID == "" || m.MASClientSecret == "" || !m.HasServer():
		return errors.New("matrix.mas_url, matrix.mas_client_id, matrix.mas_client_secret and matrix.homeserver_url: set all four to use MAS")
	case m.SharedSecret+m.RelayToken != "":
		return errors.New("matrix.mas_url: a homeserver with MAS takes neither matrix.shared_secret nor matrix.relay_token, so remove that")
	case strings.ContainsAny(m.MASURL+m.MASAdminURL, "@?#; "):
		return errors.New("matrix.mas_url and matrix.mas_admin_url: leave out the user name, query and fragment")
	}
	return errors.Join(config.CheckSecureURL("matrix.mas_url", m.MASURL), config.CheckURL("matrix.mas_admin_url", m.MASAdminURL))
}

func setupSteps(c *config.Config) []node.Step {
	m, register := c.Matrix, c.Links().URL("/register")
	public, _ := url.Parse(m.MASURL) // checked when it was loaded
	const why = `, so that "Create account" in an app asks for an invite`
	return []node.Step{
		{Title: "MAS: merge this into its config.yaml, and restart it", Lines: fmt.Sprintf(
			"clients:\n  - client_id: %[1]s\n    client_auth_method: client_secret_basic\n    client_secret: %[2]s\n"+
				"policy:\n  data:\n    admin_clients: [%[1]s]\naccount:\n  password_registration_enabled: false\n",
			config.Quote(m.MASClientID), config.Quote(string(m.MASClientSecret)))},
		{Title: "MAS: add this to the resources of a listener under http.listeners. If that is not the one at matrix.mas_url, set matrix.mas_admin_url",
			Lines: "- name: adminapi\n"},
		{Proxy: true, Software: "nginx", Title: "nginx: add this to the server block of " + public.Host + why,
			Lines: fmt.Sprintf("location = %s/register {\n    return 302 %s$is_args$args;\n}\n", public.Path, register)},
		{Proxy: true, Software: "caddy", Title: "Caddy: add this to the site block of " + public.Host + why,
			Lines: fmt.Sprintf("redir %s/register %s?{query}\n", public.Path, register)},
		{Proxy: true, Software: node.OtherProxy, Title: "Reverse proxy: redirect this address with its query" + why,
			Lines: m.MASURL + "/register -> " + register + "\n"},
	}
}
