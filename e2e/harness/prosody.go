package harness

import (
	"cmp"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/xmpp"
)

// XMPPOptions adjust a real XMPP server. The zero value is a closed server for
// localhost and one usher node.
type XMPPOptions struct {
	Domain string
	// Nodes is how many usher nodes get a component.
	Nodes int
	// Module runs usher's module in the server, in place of the door. The client
	// port then has the server's own STARTTLS.
	Module bool
	// EditModule may change the module's source.
	EditModule func(source string) string
	// Modules are loaded too. For ejabberd each is a line such as "mod_mam: {}".
	Modules []string
	// Config is added to the global settings, in the server's own syntax.
	Config string
	// Edit may change the lines that usher prints, to break or open the server.
	Edit func(lines string) string
}

// XMPPServer is a real Prosody or ejabberd, run on the lines that usher prints.
type XMPPServer struct {
	*Process
	// XMPP says where it listens. Server is its client port.
	config.XMPP
	// Dir holds its settings and data.
	Dir string
	// HTTP is where it serves HTTP, if one of its modules does.
	HTTP string

	nodes    []string
	start    func(testing.TB) *Process
	accounts func(testing.TB) []string
}

func newXMPPServer(tb testing.TB, options XMPPOptions) *XMPPServer {
	tb.Helper()
	// Not tb.TempDir, whose parent is closed to the user that the server runs as.
	dir, err := os.MkdirTemp("", "usher-xmpp-")
	Must(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(dir) })
	Must(tb, testproc.GiveToNobody(dir))
	domain := cmp.Or(options.Domain, "localhost")
	s := &XMPPServer{Dir: dir, HTTP: FreeAddress(tb), nodes: []string{"usher." + domain}, XMPP: config.XMPP{
		Domain: domain, Listen: "set by each node", Server: FreeAddress(tb),
		ComponentAddress: FreeAddress(tb), ComponentDomain: "usher." + domain, ComponentSecret: `a "test" secret`,
	}}
	if options.Module {
		s.Module, s.Listen = true, ""
		Must(tb, os.WriteFile(s.certificate(), Certificate(tb, domain), 0o644))
	}
	for n := 1; n < options.Nodes; n++ {
		s.nodes = append(s.nodes, fmt.Sprintf("usher%d.%s", n+1, domain))
	}
	return s
}

func (s *XMPPServer) certificate() string { return filepath.Join(s.Dir, "tls.pem") }

// writeModule puts usher's module for the server in a folder.
func (s *XMPPServer) writeModule(tb testing.TB, options XMPPOptions, folder string) {
	tb.Helper()
	file, source := xmpp.Part().Module(s.Software)
	if options.EditModule != nil {
		source = options.EditModule(source)
	}
	Must(tb, os.WriteFile(filepath.Join(folder, file), []byte(source), 0o644))
}

func (o XMPPOptions) edit(lines string) string {
	if o.Edit == nil {
		return lines
	}
	return o.Edit(lines)
}

// Start runs the server and waits until it listens. It may follow Kill.
func (s *XMPPServer) Start(tb testing.TB) {
	tb.Helper()
	s.Process = s.start(tb)
	s.AwaitReady(tb, Listening(s.ComponentAddress))
	s.AwaitReady(tb, func() error {
		client, err := s.Dial()
		if err == nil {
			client.Close()
		}
		return err
	})
}

// Settings returns the variables that put a usher in front of the server.
func (s *XMPPServer) Settings() []string { return s.NodeSettings(0) }

// setupLines are the lines that usher init prints for this server.
func (s *XMPPServer) setupLines() string {
	var others []*config.Config
	for _, domain := range s.nodes[1:] {
		others = append(others, &config.Config{XMPP: config.XMPP{ComponentDomain: domain}})
	}
	steps := xmpp.Part().Setup(&config.Config{XMPP: s.XMPP}, others...)
	if s.Module { // the first step installs it
		return steps[1].Lines
	}
	return steps[0].Lines
}

// NodeSettings is Settings for one of several nodes, counted from 0.
func (s *XMPPServer) NodeSettings(node int) []string {
	settings := []string{
		"USHER_XMPP_DOMAIN=" + s.Domain, "USHER_XMPP_SERVER=" + s.Server, "USHER_XMPP_COMPONENT_ADDRESS=" + s.ComponentAddress,
		"USHER_XMPP_COMPONENT_DOMAIN=" + s.nodes[node], "USHER_XMPP_COMPONENT_SECRET=" + string(s.ComponentSecret),
	}
	if s.Module {
		return append(settings, "USHER_XMPP_MODULE=true", "USHER_XMPP_LISTEN=off")
	}
	if s.EjabberdAPI != "" {
		settings = append(settings, "USHER_XMPP_EJABBERD_API="+string(s.EjabberdAPI), "USHER_XMPP_PROXY_PROTOCOL=true")
	}
	return settings
}

// Dial connects to the server itself, past usher.
func (s *XMPPServer) Dial() (*XMPPClient, error) {
	return DialXMPPWith(s.Server, s.Domain, XMPPDial{Plaintext: !s.Module, ProxyHeader: s.ProxyProtocol})
}

// Login returns nil if the server itself takes this name and password.
func (s *XMPPServer) Login(name, password string) error {
	client, err := s.Dial()
	if err != nil {
		return err
	}
	defer client.Close()
	return client.Login(name, password)
}

// Accounts returns the names that exist on the server, sorted, without asking usher.
func (s *XMPPServer) Accounts(tb testing.TB) []string {
	tb.Helper()
	return slices.Sorted(slices.Values(s.accounts(tb)))
}

// StartProsody runs Prosody until the test ends. Accounts reads its file storage,
// or with storage = "sql" in the options' Config its SQLite file.
func StartProsody(tb testing.TB, options XMPPOptions) *XMPPServer {
	tb.Helper()
	s := newXMPPServer(tb, options)
	_, httpPort, _ := strings.Cut(s.HTTP, ":")
	// Debian's settings load Prosody's own invites, which usher's lines must turn off.
	modules := append([]string{"disco", "roster", "saslauth", "smacks", "ping", "invites", "invites_adhoc", "invites_register"}, options.Modules...)
	if s.Software = "prosody"; s.Module {
		s.writeModule(tb, options, s.Dir)
		_, port, _ := strings.Cut(s.Server, ":")
		modules = append(modules, "tls", "pep")
		options.Config += fmt.Sprintf("\nc2s_ports = { %s }\nssl = { certificate = %[2]q, key = %[2]q }", port, s.certificate())
	}
	lines := strings.Replace(options.edit(s.setupLines()), "/usr/local/lib/prosody/modules", s.Dir, 1)
	file := filepath.Join(s.Dir, "prosody.cfg.lua")
	Must(tb, os.WriteFile(file, fmt.Appendf(nil, `data_path = %[1]q
certificates = %[1]q
log = { info = "*console" }
interfaces = { "127.0.0.1" }
http_interfaces = { "127.0.0.1" }
http_ports = { %[2]s }
https_ports = {}
authentication = "internal_hashed"
network_settings = { tcp_backlog = 1024 }
modules_enabled = { "%[3]s" }
modules_disabled = { "s2s", "s2s_auth_certs" }
%s
%s`, s.Dir, httpPort, strings.Join(modules, `", "`), options.Config, lines), 0o644))
	s.start = func(tb testing.TB) *Process {
		tb.Helper()
		cmd := ServerCommand(tb, "prosody", "Debian packages prosody and prosody-modules", "--config", file, "-F")
		cmd.Dir = s.Dir
		return Spawn(tb, cmd)
	}
	s.accounts = func(tb testing.TB) []string { return prosodyAccounts(tb, s) }
	s.Start(tb)
	return s
}

func prosodyAccounts(tb testing.TB, s *XMPPServer) (names []string) {
	tb.Helper()
	sqlite := filepath.Join(s.Dir, "prosody.sqlite")
	if _, err := os.Stat(sqlite); err == nil {
		return readNames(tb, sqlite, `SELECT DISTINCT "user" FROM prosody WHERE store = 'accounts'`)
	}
	files, err := filepath.Glob(filepath.Join(s.Dir, "*", "accounts", "*.dat"))
	Must(tb, err)
	for _, file := range files {
		name, err := url.PathUnescape(strings.TrimSuffix(filepath.Base(file), ".dat"))
		Must(tb, err)
		names = append(names, name)
	}
	return names
}
