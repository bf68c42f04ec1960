package harness

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// StartEjabberd runs ejabberd until the test ends, under plain erl so that it needs
// no epmd. Behind the door its client port expects a PROXY header.
func StartEjabberd(tb testing.TB, options XMPPOptions) *XMPPServer {
	tb.Helper()
	const from = "Debian package ejabberd"
	installed := SystemGlob("/usr/lib/*/ejabberd-*/ebin")
	if len(installed) == 0 {
		testproc.Missing(tb, fmt.Errorf("ejabberd is not under /usr/lib (%s)", from))
	}
	s := newXMPPServer(tb, options)
	s.Software, s.EjabberdAPI, s.ProxyProtocol = "ejabberd", config.Secret("http://"+s.HTTP+"/api"), !s.Module

	lines := options.edit(s.setupLines())
	modules := append([]string{"mod_stream_mgmt: {}", "mod_ping: {}", "mod_offline: {}", "mod_version: {}"}, options.Modules...)
	if s.Module {
		lines = strings.Replace(lines, "listen:\n", stockEjabberd(s), 1)
		modules = append(modules, "mod_admin_extra: {}", "mod_pres_counter: {count: 5, interval: 60}", "mod_caps: {}", "mod_private: {}",
			"mod_pubsub: {plugins: [flat, pep]}", "mod_bosh: {}")
	}
	lines = strings.NewReplacer(
		"api_permissions:\n", "api_permissions:\n  harness:\n    who:\n      ip: 127.0.0.1/8\n    what: ["+harnessCommands+"]\n",
		// The lines rely on two rules that the stock settings have.
		"access_rules:\n", "shaper_rules:\n  c2s_shaper: none\naccess_rules:\n  c2s:\n    allow: all\n",
	).Replace(lines)
	file := filepath.Join(s.Dir, "ejabberd.yml")
	configure := func(lines string) {
		Must(tb, os.WriteFile(file, fmt.Appendf(nil,
			"hosts: [%q]\nloglevel: info\nauth_password_format: scram\nacme:\n  auto: false\ns2s_access: none\n%s\n%s  %s\n",
			s.Domain, options.Config, lines, strings.Join(modules, "\n  ")), 0o644))
	}
	configure(regexp.MustCompile(`append_host_config:\n( .*\n)+`).ReplaceAllString(lines, ""))

	s.start = func(tb testing.TB) *Process {
		tb.Helper()
		cmd := ServerCommand(tb, "erl", from, "-noinput", "+S", "1", "+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none",
			"-mnesia", "dir", strconv.Quote(filepath.Join(s.Dir, "spool")), "-s", "ejabberd")
		cmd.Dir = s.Dir
		cmd.Env = []string{
			"PATH=" + os.Getenv("PATH"), "HOME=" + s.Dir, "ERL_LIBS=" + filepath.Dir(filepath.Dir(installed[0])), "ERL_CRASH_DUMP_BYTES=0",
			"EJABBERD_CONFIG_PATH=" + file, "EJABBERD_LOG_PATH=" + filepath.Join(s.Dir, "ejabberd.log"),
		}
		process := Spawn(tb, cmd)
		process.AwaitReady(tb, Listening(s.HTTP))
		return process
	}
	s.accounts = func(tb testing.TB) (names []string) {
		tb.Helper()
		s.CallAPI(tb, "registered_users", fmt.Sprintf(`{"host":%q}`, s.Domain), &names)
		return names
	}
	if s.Start(tb); s.Module {
		s.installModule(tb, options)
		configure(lines)
		s.command(tb, "reload_config", "{}")
	}
	return s
}

const harnessCommands = "registered_users, connected_users_info, module_install, module_upgrade, reload_config, generate_reset_token"

// stockEjabberd is what a server has before usher's lines for the module are added,
// and the API for the harness alone. It ends in the list of listeners.
func stockEjabberd(s *XMPPServer) string {
	_, clientPort, _ := strings.Cut(s.Server, ":")
	_, httpPort, _ := strings.Cut(s.HTTP, ":")
	return fmt.Sprintf(`certfiles: [%q]
api_permissions:
listen:
  - {ip: 127.0.0.1, port: %s, module: ejabberd_c2s, backlog: 1024, starttls_required: true}
  - ip: 127.0.0.1
    port: %s
    module: ejabberd_http
    request_handlers: {/api: mod_http_api, /xmpp-websocket: ejabberd_http_ws, /http-bind: mod_bosh}
`, s.certificate(), clientPort, httpPort)
}

// installModule does what usher init says: the running ejabberd compiles the module.
func (s *XMPPServer) installModule(tb testing.TB, options XMPPOptions) {
	tb.Helper()
	folder := s.Dir
	for _, name := range []string{".ejabberd-modules", "sources", "mod_usher", "src"} {
		folder = filepath.Join(folder, name)
		Must(tb, os.MkdirAll(folder, 0o755))
		Must(tb, testproc.GiveToNobody(folder))
	}
	s.writeModule(tb, options, folder)
	Must(tb, os.WriteFile(filepath.Join(folder, "..", "mod_usher.spec"), []byte("summary: usher\n"), 0o644))
	s.command(tb, "module_install", `{"module":"mod_usher"}`)
	if _, warning, found := strings.Cut(s.Output(), "mod_usher.erl:"); found {
		tb.Fatalf("the module compiles with a warning: %s", warning)
	}
}

// UpgradeModule replaces the module with usher's own, as the docs say to.
func (s *XMPPServer) UpgradeModule(tb testing.TB) {
	tb.Helper()
	if s.IsEjabberd() {
		s.writeModule(tb, XMPPOptions{}, filepath.Join(s.Dir, ".ejabberd-modules", "sources", "mod_usher", "src"))
		s.command(tb, "module_upgrade", `{"module":"mod_usher"}`)
		return
	}
	s.writeModule(tb, XMPPOptions{}, s.Dir)
	s.Terminate()
	s.Start(tb)
}

// command is CallAPI for a command whose result is 0 for success.
func (s *XMPPServer) command(tb testing.TB, command, arguments string) {
	tb.Helper()
	var result int
	if s.CallAPI(tb, command, arguments, &result); result != 0 {
		tb.Fatalf("ejabberd's %s gave %d", command, result)
	}
}

// CallAPI runs one of harnessCommands on ejabberd.
func (s *XMPPServer) CallAPI(tb testing.TB, command, arguments string, result any) {
	tb.Helper()
	response, err := (&http.Client{Timeout: Timeout}).Post(string(s.EjabberdAPI)+"/"+command, "application/json", strings.NewReader(arguments))
	Must(tb, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(response.Body)
		tb.Fatalf("ejabberd answered %s to %s: %s", response.Status, command, reason)
	}
	Must(tb, json.NewDecoder(response.Body).Decode(result))
}
