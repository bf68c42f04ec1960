package compare_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// ejabberdModules follow the example of mod_invites in which every member may invite.
const ejabberdModules = `modules:
  mod_adhoc: {}
  mod_disco: {}
  mod_roster: {}
  mod_register: {allow_modules: [mod_invites]}
  mod_invites: {access_create_account: all, landing_page: "%s/{{ invite.token }}", max_invites: 2}
`

type ejabberd struct {
	xmppServer
	web string
}

func startEjabberd(t *testing.T) ejabberd {
	_, port, _ := net.SplitHostPort(harness.FreeAddress(t))
	web := "http://localhost:" + port + "/invites"
	return ejabberd{web: web, xmppServer: xmppServer{harness.StartEjabberd(t, harness.XMPPOptions{
		Config: "registration_timeout: infinity", // everyone here has one IP address
		Edit: func(lines string) string {
			listeners, _, _ := strings.Cut(lines, "\nmodules:\n")
			return strings.NewReplacer(
				"listen:\n", "listen:\n  - {ip: 127.0.0.1, port: "+port+", module: ejabberd_http, request_handlers: {/invites: mod_invites}}\n",
				"add_rosteritem", "generate_invite",
			).Replace(listeners) + "\n" + fmt.Sprintf(ejabberdModules, web)
		},
	})}}
}

// generate runs a command that makes a link, and returns its token and its page.
func (e ejabberd) generate(t *testing.T, command, arguments string) (token, page string) {
	t.Helper()
	var made struct {
		URI  string `json:"invite_uri"`
		Page string `json:"landing_page"`
	}
	e.CallAPI(t, command, arguments, &made)
	return tokenIn(t, made.URI), made.Page
}

func (e ejabberd) invite(t *testing.T) string {
	t.Helper()
	token, _ := e.generate(t, "generate_invite", `{"host":"localhost"}`)
	return token
}

func compareEjabberd(t *testing.T, browser *harness.Browser) {
	e := startEjabberd(t)
	app := signUp(e.signUp)

	t.Run("an invite admits one person", func(t *testing.T) {
		app.wantAdmitted(t, 1, slices.Repeat([]string{e.invite(t)}, 2)...)
	})
	t.Run("one person in a race gets in", func(t *testing.T) { app.wantOneWinner(t, e.invite) })
	t.Run("the page has a QR code and a form", func(t *testing.T) {
		tab := browser.Tab(t, harness.Desktop())
		_, link := e.generate(t, "generate_invite", `{"host":"localhost"}`)
		wantQRCode(t, tab, link, "#qr-invite-page")
		tab.Open(link)
		tab.Follow("#other-software a")
		submit(tab, "[name=user]", "ada")
		harness.Must(t, e.Login("ada", password))
	})
	t.Run("members invite from an app, with a quota", func(t *testing.T) {
		member := e.newMember(t, e.invite(t))
		for _, want := range []int{1, 1, 0} {
			app.wantAdmitted(t, want, e.inviteFriends(t, member, 1)...)
		}
	})
	t.Run("members invite from a page", func(t *testing.T) {
		tab := browser.Tab(t, harness.Desktop())
		tab.Open(e.web)
		submit(tab, "[name=user]", e.newMember(t, e.invite(t)))
		_, token, _ := strings.Cut(harness.Eval[string](tab, `document.querySelector("[data-copy]").dataset.copy`), e.web+"/")
		app.wantAdmitted(t, 1, token)
	})
	t.Run("a reset link opens a page", func(t *testing.T) {
		tab, name := browser.Tab(t, harness.Desktop()), e.newMember(t, e.invite(t))
		_, link := e.generate(t, "generate_reset_token", fmt.Sprintf(`{"username":%q,"host":"localhost"}`, name))
		tab.Open(link)
		tab.Fill("[name=password]", newPassword)
		tab.Follow("form [type=submit]")
		e.wantNewPassword(t, name)
	})
	t.Run("one setting gives new invites their expiry", func(t *testing.T) {
		earlier, file := e.invite(t), filepath.Join(e.Dir, "ejabberd.yml")
		settings, err := os.ReadFile(file)
		harness.Must(t, err)
		harness.Must(t, os.WriteFile(file, []byte(strings.Replace(string(settings), "max_invites: 2", "token_expire_seconds: 1", 1)), 0o644))
		e.CallAPI(t, "reload_config", "{}", new(int))
		short := e.invite(t)
		awaitRefusal(t, func() error { return e.check(short) })
		app.wantAdmitted(t, 1, earlier)
	})
}
