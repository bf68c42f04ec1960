// Package setup writes the lines that Prosody and ejabberd need to work with
// usher. The tests run both servers on these lines.
package setup

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

// Steps returns the lines for the server that the settings name.
func Steps(c *config.Config, others ...*config.Config) []node.Step {
	var moreNodes []string
	for _, other := range others {
		moreNodes = append(moreNodes, other.XMPP.ComponentDomain)
	}
	x := c.XMPP
	if !x.HasServer() {
		return nil
	}
	install := node.Step{Title: "Prosody: install the module, as root", Lines: InstallProsody}
	title, lines, moduleLines := "Prosody: put these in prosody.cfg.lua (often in /etc/prosody), and restart it", Prosody, ProsodyModule
	if x.IsEjabberd() {
		install = node.Step{Title: "ejabberd: install the module, as root and while ejabberd runs", Lines: InstallEjabberd}
		title, lines, moduleLines = "ejabberd: put these in ejabberd.yml (often in /etc/ejabberd), and restart it", Ejabberd, EjabberdModule
	}
	if x.Module {
		return []node.Step{install, {Title: title, Lines: moduleLines(x, moreNodes...)}}
	}
	steps := []node.Step{{Title: title, Lines: lines(x, moreNodes...)}}
	if x.HasDoor() {
		steps = append(steps, node.Step{Title: "What the door costs, and usher's module would not (docs/xmpp.md)", Lines: doorCosts(&x)})
	}
	return steps
}

// Prosody returns the lines for prosody.cfg.lua without the module. More nodes
// are the component domains of the other nodes, which share the secret.
func Prosody(x config.XMPP, moreNodes ...string) string {
	var b strings.Builder
	nodes := append([]string{x.ComponentDomain}, moreNodes...)
	b.WriteString("-- Above the first VirtualHost:\nallow_registration = false\n")
	host, port := split(x.ComponentAddress)
	fmt.Fprintf(&b, "component_interfaces = { %s }\ncomponent_ports = { %s }\n", lua(host), port)
	if x.HasDoor() && x.Server != "" {
		host, port = split(x.Server)
		fmt.Fprintf(&b, "-- usher's door ends TLS, so only usher may reach this port.\nc2s_interfaces = { %s }\nc2s_ports = { %s }\n", lua(host), port)
		b.WriteString("c2s_require_encryption = false\nallow_unencrypted_plain_auth = true\n")
	}
	quoted := make([]string, len(nodes))
	for n, node := range nodes {
		quoted[n] = lua(node)
	}
	fmt.Fprintf(&b, `
-- At the end. If the host is there already, add to its lists instead.
VirtualHost %s
    -- "privilege" comes with prosody-modules. "register" is for password changes.
    modules_enabled = { "admin_adhoc", "privilege", "register" }
    -- Prosody's own invites would go past usher.
    modules_disabled = { "invites_adhoc", "invites_register" }
`, lua(x.Domain))
	fmt.Fprintf(&b, "    admins = { %s }\n    privileged_entities = {\n", strings.Join(quoted, ", "))
	for _, node := range quoted {
		fmt.Fprintf(&b, "        [%s] = { roster = \"both\" };\n", node)
	}
	b.WriteString("    }\n")
	for _, node := range quoted {
		fmt.Fprintf(&b, "\nComponent %s\n    component_secret = %s\n    modules_enabled = { \"privilege\" }\n", node, lua(string(x.ComponentSecret)))
	}
	return b.String()
}

// Ejabberd is like [Prosody], for ejabberd.yml. Its last section is modules.
func Ejabberd(x config.XMPP, moreNodes ...string) string {
	var b strings.Builder
	nodes := append([]string{x.ComponentDomain}, moreNodes...)
	b.WriteString(ejabberdStart)
	if x.HasDoor() && x.Server != "" {
		b.WriteString("  # In place of every ejabberd_c2s listener. usher's door ends TLS, so only\n  # usher may reach this port.\n")
		b.WriteString(listener(x.Server, "ejabberd_c2s"))
		fmt.Fprintf(&b, "    access: c2s\n    shaper: c2s_shaper\n    use_proxy_protocol: %t\n", x.ProxyProtocol)
		b.WriteString("    # On ejabberd 24.10 or later, to keep SASL2:\n    # allow_unencrypted_sasl2: true\n")
	}
	b.WriteString(componentListener(x, nodes))
	api, err := url.Parse(string(x.EjabberdAPI))
	if err != nil || api.Host == "" {
		api = &url.URL{Host: "127.0.0.1:5281", Path: "/api"}
	}
	b.WriteString(listener(net.JoinHostPort(api.Hostname(), cmp.Or(api.Port(), "80")), "ejabberd_http"))
	fmt.Fprintf(&b, "    request_handlers:\n      %q: mod_http_api\nacl:\n  usher:\n    server:\n", cmp.Or(strings.TrimSuffix(api.Path, "/"), "/"))
	for _, node := range nodes {
		fmt.Fprintf(&b, "      - %q\n", node)
	}
	who := `ip: ["127.0.0.0/8", "::1/128"]`
	if api.User != nil {
		who = "user: " + strconv.Quote(api.User.Username())
		fmt.Fprintf(&b, "    # ejabberd 26 takes calls only from an account that may configure the host.\n    %s\n", who)
	}
	if x.HasDoor() && x.Server != "" {
		b.WriteString(noChannelBinding)
	}
	fmt.Fprintf(&b, `access_rules:
  configure:
    - allow: admin
    - allow: usher
api_permissions:
  usher:
    from: mod_http_api
    who:
      %s
    what: [add_rosteritem, get_roster, check_account]
modules:
  # Where one of these five is there already, keep it as it is.
  mod_adhoc: {}
  mod_admin_extra: {}
  mod_configure: {}
  mod_disco: {}
  mod_roster: {}
  # Past this count ejabberd drops approvals. The stock 5 is too few for two
  # people who take up a contact invite within a minute.
  mod_pres_counter:
    count: 100
    interval: 60
%s`, who, closedRegister)
	return b.String()
}

const (
	ejabberdStart    = "# Add to the sections of the same names. No key may appear twice.\nlisten:\n"
	noChannelBinding = `# Behind the door there is no channel binding. Unless told so, ejabberd 26 refuses
# the logins of clients that could use it.
disable_sasl_mechanisms: [SCRAM-SHA-1-PLUS, SCRAM-SHA-256-PLUS, SCRAM-SHA-512-PLUS]
`
	closedRegister = "  # Closed to sign-ups, and there for password changes.\n  mod_register:\n    access: none\n"
)

func listener(address, module string) string {
	host, port := split(address)
	lines := fmt.Sprintf("  - ip: %q\n    port: %s\n    module: %s\n", host, port, module)
	if module != "ejabberd_service" { // the default of 5 stalls a crowd
		lines += "    backlog: 1024\n"
	}
	return lines
}

func componentListener(x config.XMPP, nodes []string) string {
	lines := listener(x.ComponentAddress, "ejabberd_service") + "    global_routes: false\n    hosts:\n"
	for _, node := range nodes {
		lines += fmt.Sprintf("      %q:\n        password: %q\n", node, string(x.ComponentSecret))
	}
	return lines
}

// split returns an address as a server's settings take it: with an IP for localhost.
func split(address string) (host, port string) {
	host, port, _ = net.SplitHostPort(address)
	if host == "localhost" || host == "" {
		host = "127.0.0.1"
	}
	return host, port
}

// lua quotes text for Lua, which lacks Go's \u escapes.
func lua(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`).Replace(text) + `"`
}
