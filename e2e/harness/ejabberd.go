package harness

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// StartEjabberd runs ejabberd until the test ends, under plain erl so that it needs
// no epmd. Its client port expects a PROXY header.
func StartEjabberd(tb testing.TB, options XMPPOptions) *XMPPServer {
	tb.Helper()
	const from = "Debian package ejabberd"
	installed := SystemGlob("/usr/lib/*/ejabberd-*/ebin")
	if len(installed) == 0 {
		testproc.Missing(tb, fmt.Errorf("ejabberd is not under /usr/lib (%s)", from))
	}
	s := newXMPPServer(tb, options)
	apiAddress := FreeAddress(tb)
	s.EjabberdAPI, s.ProxyProtocol = config.Secret("http://"+apiAddress+"/api"), true

	lines := strings.NewReplacer(
		"api_permissions:\n", "api_permissions:\n  harness:\n    who:\n      ip: 127.0.0.1/8\n    what: [registered_users, connected_users_info]\n",
		// The lines rely on two rules that the stock settings have.
		"access_rules:\n", "shaper_rules:\n  c2s_shaper: none\naccess_rules:\n  c2s:\n    allow: all\n",
	).Replace(options.edit(s.setupLines()))
	modules := append([]string{"mod_stream_mgmt: {}", "mod_ping: {}", "mod_offline: {}"}, options.Modules...)
	file := filepath.Join(s.Dir, "ejabberd.yml")
	Must(tb, os.WriteFile(file, fmt.Appendf(nil,
		"hosts: [%q]\nloglevel: info\nauth_password_format: scram\nacme:\n  auto: false\ns2s_access: none\n%s\n%s  %s\n",
		s.Domain, options.Config, lines, strings.Join(modules, "\n  ")), 0o644))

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
		process.AwaitReady(tb, Listening(apiAddress))
		return process
	}
	s.accounts = func(tb testing.TB) (names []string) {
		tb.Helper()
		s.CallAPI(tb, "registered_users", fmt.Sprintf(`{"host":%q}`, s.Domain), &names)
		return names
	}
	s.Start(tb)
	return s
}

// CallAPI runs registered_users or connected_users_info on ejabberd.
func (s *XMPPServer) CallAPI(tb testing.TB, command, arguments string, result any) {
	tb.Helper()
	response, err := (&http.Client{Timeout: Timeout}).Post(string(s.EjabberdAPI)+"/"+command, "application/json", strings.NewReader(arguments))
	Must(tb, err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		tb.Fatalf("ejabberd answered %s to %s", response.Status, command)
	}
	Must(tb, json.NewDecoder(response.Body).Decode(result))
}
