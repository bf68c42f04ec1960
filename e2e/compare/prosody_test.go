package compare_test

import (
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

type prosody struct {
	xmppServer
	web string
}

// startProsody follows the documentation of mod_invites, with its community modules for the web.
func startProsody(t *testing.T) prosody {
	s := harness.StartProsody(t, harness.XMPPOptions{
		Modules: []string{"admin_shell", "invites_page", "invites_register_web"},
		Config:  "allow_user_invites = true\nhttp_default_host = \"localhost\"",
		Edit: func(lines string) string {
			ports, _, _ := strings.Cut(lines, "\nVirtualHost")
			// The harness waits for the component port, which opens only for a component.
			return strings.Replace(ports, "allow_registration = false", "", 1) +
				"\nVirtualHost \"localhost\"\nComponent \"unused.localhost\"\ncomponent_secret = \"unused\"\n"
		},
	})
	_, port, _ := net.SplitHostPort(s.HTTP)
	return prosody{xmppServer{s}, "http://localhost:" + port}
}

func (p prosody) shell(t *testing.T, args ...string) string {
	t.Helper()
	cmd := harness.ServerCommand(t, "prosodyctl", "Debian package prosody",
		append([]string{"--config", filepath.Join(p.Dir, "prosody.cfg.lua"), "shell"}, args...)...)
	cmd.Dir = p.Dir
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("prosodyctl shell %v: %v\n%s", args, err, output)
	}
	return string(output)
}

func (p prosody) invite(t *testing.T, flags ...string) string {
	t.Helper()
	return tokenIn(t, p.shell(t, append([]string{"invite", "create_account", "localhost"}, flags...)...))
}

func compareProsody(t *testing.T, browser *harness.Browser) {
	p := startProsody(t)
	app := signUp(p.signUp)

	t.Run("an invite admits one person", func(t *testing.T) {
		app.wantAdmitted(t, 1, slices.Repeat([]string{p.invite(t)}, 2)...)
	})
	t.Run("a group invite has no count", func(t *testing.T) {
		made := p.shell(t, `>require"prosody.core.modulemanager".get_module("localhost", "invites").create_group({}, nil, 3600).uri`)
		app.wantAdmitted(t, 12, slices.Repeat([]string{tokenIn(t, made)}, 12)...)
	})
	// Timing plays no part: Prosody looks at the token only when an app presents it.
	t.Run("everyone in a race gets in", func(t *testing.T) {
		if got := app.race(t, p.invite(t)); got != racers {
			t.Errorf("%d of %d people got in on one use", got, racers)
		}
	})
	t.Run("each invite has its own expiry", func(t *testing.T) {
		long, short := p.invite(t, "--expires-after=1d"), p.invite(t, "--expires-after=1s")
		awaitRefusal(t, func() error { return p.check(short) })
		app.wantAdmitted(t, 1, long)
	})
	t.Run("the page has a QR code and a form", func(t *testing.T) {
		tab, link := browser.Tab(t, harness.Desktop()), fmt.Sprint(p.web, "/invites_page?", p.invite(t))
		wantQRCode(t, tab, link, "#qr-invite-page")
		tab.Open(link)
		tab.Follow("p a[href^='register?']")
		submit(tab, "[name=user]", "ada")
		harness.Must(t, p.Login("ada", password))
	})
	t.Run("members invite without a quota", func(t *testing.T) {
		app.wantAdmitted(t, 12, p.inviteFriends(t, p.newMember(t, p.invite(t)), 12)...)
	})
	t.Run("a reset link is for an app", func(t *testing.T) {
		name := p.newMember(t, p.invite(t))
		link := p.shell(t, "invite", "create_reset", name+"@localhost")
		if !strings.Contains(link, "xmpp:"+name) {
			t.Errorf("got %s, want an xmpp: address, and not a page", link)
		}
		harness.Must(t, p.register(tokenIn(t, link), name, newPassword, func() {}))
		p.wantNewPassword(t, name)
	})
}
