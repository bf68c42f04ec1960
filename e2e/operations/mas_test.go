package operations_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// masSite is a reverse proxy's site for MAS, with the rule that usher init printed.
type masSite struct{ dir, address, mas, rule string }

func (s masSite) write(t *testing.T, text string) string {
	file := filepath.Join(s.dir, "site")
	harness.Must(t, os.WriteFile(file, []byte(text), 0o600))
	return file
}

func (s masSite) nginx(t *testing.T) *harness.Process {
	program := harness.Program(t, "nginx", "Debian package nginx-light")
	file := s.write(t, nginxMain(fmt.Sprintf("server {\nlisten %s;\nlocation / { proxy_pass %s; }\n%s}\n", s.address, s.mas, s.rule)))
	return harness.Spawn(t, testproc.Command(program, "-p", s.dir, "-e", "stderr", "-c", file))
}

func (s masSite) caddy(t *testing.T) *harness.Process {
	program := harness.Program(t, "caddy", "Debian package caddy")
	file := s.write(t, fmt.Sprintf("{\nadmin off\n}\nhttp://%s {\nbind 127.0.0.1\nreverse_proxy %s\n%s}\n", s.address, s.mas, s.rule))
	cmd := testproc.Command(program, "run", "--config", file, "--adapter", "caddyfile")
	cmd.Env = []string{"HOME=" + s.dir}
	return harness.Spawn(t, cmd)
}

// printedRule runs usher init, and returns the lines of the step that has a directive.
func printedRule(t *testing.T, u *harness.Usher, masURL, homeserverURL, directive string) string {
	var printed struct{ Steps []node.Step }
	harness.Must(t, json.Unmarshal([]byte(u.Run(t, "init", "--json", "--public-url", u.URL,
		"--matrix-server-name", "localhost", "--matrix-homeserver-url", homeserverURL, "--matrix-mas-url", masURL)), &printed))
	n := slices.IndexFunc(printed.Steps, func(step node.Step) bool { return strings.Contains(step.Lines, directive) })
	if n < 0 {
		t.Fatalf("no step has %q: %+v", directive, printed.Steps)
	}
	return printed.Steps[n].Lines
}

func TestThePrintedRulesLeadFromMASToUsherAndBack(t *testing.T) {
	for name, proxy := range map[string]struct {
		directive string
		start     func(masSite, *testing.T) *harness.Process
	}{"nginx": {"location = /register", masSite.nginx}, "caddy": {"redir /register", masSite.caddy}} {
		t.Run(name, func(t *testing.T) {
			fake := matrixtest.NewFake(t, matrixtest.FakeOptions{MAS: &matrixtest.MAS{}})
			site := masSite{dir: t.TempDir(), address: harness.FreeAddress(t), mas: fake.URL}
			u, mas := harness.NewUsher(t), "http://"+site.address
			site.rule = printedRule(t, u, mas, fake.URL, proxy.directive)
			proxy.start(site, t).AwaitReady(t, harness.Listening(site.address))
			u.Env = slices.Concat(u.Env, fake.Settings, []string{"USHER_MATRIX_MAS_URL=" + mas}) // the fake has its own client id
			u.Start(t)

			var at string // where the redirects have led
			browser := &http.Client{Timeout: harness.Timeout, CheckRedirect: func(r *http.Request, _ []*http.Request) error {
				at = r.URL.String()
				return nil
			}}
			if status, _ := send(t, browser, http.MethodGet, mas+"/register/steps/1/token", ""); at != "" {
				t.Errorf("another page of MAS's led to %s (%d)", at, status)
			}
			if status, page := send(t, browser, http.MethodGet, mas+"/register", ""); status != http.StatusOK || !strings.Contains(page, `name="token"`) {
				t.Errorf("without a grant, %s gave %d", at, status)
			}
			const grant = "id=01JBBBBBBBBBBBBBBBBBBBBBBB&kind=continue_authorization_grant"
			status, page := send(t, browser, http.MethodGet, mas+"/register?"+grant, "")
			if status != http.StatusOK || at != u.URL+"/register?"+grant || !strings.Contains(page, `name="token"`) {
				t.Fatalf("%s gave %d: %.300s", at, status, page)
			}
			form := url.Values{"token": {u.Invite(t).Token}, "username": {"ann"}, "password": {matrixtest.Password}}
			send(t, browser, http.MethodPost, at, form.Encode(), "Content-Type", "application/x-www-form-urlencoded", "Origin", u.URL)
			const login = "/login?" + grant + "&login_hint=mxid%3A%40ann%3Alocalhost"
			if at != mas+login || len(fake.Requests("GET "+login+" ")) != 1 {
				t.Errorf("the form led to %s, and MAS saw %q", at, fake.Requests("/login"))
			}
			matrixtest.LogIn(t, mas, "ann", matrixtest.Password).OK(t)
		})
	}
}
