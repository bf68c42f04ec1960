package setup

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/internal/config"
)

// InstallProsody puts the module where [ProsodyModule] has Prosody look for it.
const InstallProsody = "install -D -m 644 mod_usher.lua /usr/local/lib/prosody/modules/mod_usher.lua\n"

// InstallEjabberd has the running ejabberd compile the module, so no Erlang tools are needed.
const InstallEjabberd = `dir=~ejabberd/.ejabberd-modules/sources/mod_usher
install -D -m 644 mod_usher.erl $dir/src/mod_usher.erl
echo 'summary: usher' > $dir/mod_usher.spec
chown -R ejabberd: ~ejabberd/.ejabberd-modules
ejabberdctl module_install mod_usher
`

// ProsodyModule is like [Prosody], for a server that runs the module.
func ProsodyModule(x config.XMPP, moreNodes ...string) string {
	var b strings.Builder
	host, port := split(x.ComponentAddress)
	var nodes []string
	for _, node := range append([]string{x.ComponentDomain}, moreNodes...) {
		nodes = append(nodes, lua(node))
	}
	fmt.Fprintf(&b, `-- Above the first VirtualHost, unless they are there already:
plugin_paths = { "/usr/local/lib/prosody/modules" }
allow_registration = false
component_interfaces = { %s }
component_ports = { %s }

-- At the end. If the host is there already, add to its lists instead.
VirtualHost %s
    -- "register" is for password changes.
    modules_enabled = { "usher", "register" }
    -- Prosody's own invites would go past usher.
    modules_disabled = { "invites_adhoc", "invites_register" }
    usher_components = { %s }
`, lua(host), port, lua(x.Domain), strings.Join(nodes, ", "))
	for _, node := range nodes {
		fmt.Fprintf(&b, "\nComponent %s\n    component_secret = %s\n", node, lua(string(x.ComponentSecret)))
	}
	return b.String()
}

// EjabberdModule is like [Ejabberd], for a server that runs the module.
func EjabberdModule(x config.XMPP, moreNodes ...string) string {
	nodes := append([]string{x.ComponentDomain}, moreNodes...)
	quoted := make([]string, len(nodes))
	for n, node := range nodes {
		quoted[n] = strconv.Quote(node)
	}
	return fmt.Sprintf(`%s%sappend_host_config:
  %q:
    modules:
      mod_usher:
        components: [%s]
modules:
  # Where one of these three is there already, keep it as it is.
  mod_adhoc: {}
  mod_disco: {}
  mod_roster: {}
%s`, ejabberdStart, componentListener(x, nodes), x.Domain, strings.Join(quoted, ", "), closedRegister)
}
