package xmpp_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/secret/random"
)

// wantProblems runs usher doctor. Its XMPP problems must be on just these subjects,
// each with these words in its fix.
func wantProblems(t *testing.T, u *harness.Usher, want map[string]string, settings ...string) {
	t.Helper()
	cmd := u.Command(t, "doctor", "--json")
	cmd.Env = append(cmd.Env, settings...)
	output, _ := cmd.Output() // it exits 1 on a problem
	var findings []health.Finding
	harness.Must(t, json.Unmarshal(output, &findings))
	findings = slices.DeleteFunc(findings, func(f health.Finding) bool { return !strings.HasPrefix(f.Subject, "XMPP ") })
	checks := 6
	if slices.Contains(u.Env, "USHER_XMPP_MODULE=true") {
		checks = 3
	}
	got := map[string]string{}
	for _, f := range findings {
		if f.Level == health.Problem {
			got[f.Subject] = f.Fix
		}
	}
	if !maps.EqualFunc(got, want, strings.Contains) || len(want) == 0 && len(findings) < checks {
		t.Fatalf("want problems %q, got %s", want, output)
	}
}

func wantDoorCosts(t *testing.T, s site) {
	t.Helper()
	output, _ := s.Command(t, "doctor", "--json").Output()
	for cost, want := range map[string]bool{
		"channel binding": true, "direct-TLS": true, "reset links": true, "tombstones": !s.isEjabberd(),
		"allow_unencrypted_sasl2: true": s.isEjabberd() && harness.Latest(), "Monal refuses": false,
	} {
		if strings.Contains(string(output), cost) != want {
			t.Errorf("%q: want %t in %s", cost, want, output)
		}
	}
}

func TestDoctorPassesAGoodSetupAndDoesNoHarm(t *testing.T) {
	onEachServer(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{})
		s := site{server, harness.NewUsher(t, server.Settings()...)}
		wantProblems(t, s.Usher, nil)
		wantDoorCosts(t, s)
		wantProblems(t, s.Usher, map[string]string{"XMPP component": "xmpp.component_address"}, "USHER_XMPP_COMPONENT_ADDRESS="+harness.FreeAddress(t))
		wantProblems(t, s.Usher, map[string]string{"XMPP component": "component of that name"}, "USHER_XMPP_COMPONENT_DOMAIN=other.localhost")
		wantProblems(t, s.Usher, map[string]string{"XMPP client port": "xmpp.proxy_protocol"}, fmt.Sprint("USHER_XMPP_PROXY_PROTOCOL=", !s.isEjabberd()))

		s.Start(t)
		s.member(t, "before")
		handshakes := func() int {
			return strings.Count(server.Output(), "Incoming Jabber component") + strings.Count(server.Output(), "Accepted external component")
		}
		before := handshakes()
		wantProblems(t, s.Usher, nil)
		if before == 0 || handshakes() != before {
			t.Fatal("the doctor connected beside the running usher")
		}
		wantProblems(t, s.Usher, map[string]string{"XMPP component": "xmpp.component_secret"}, "USHER_XMPP_COMPONENT_SECRET=wrong")
		s.member(t, "after")
		if accounts := server.Accounts(t); len(accounts) != 2 || strings.Contains(s.Output(), "not connected") {
			t.Fatalf("the doctor made an account or cut the component off: %q", accounts)
		}
	})
}

func TestDoctorSaysWhatToChangeOnProsody(t *testing.T) {
	for name, test := range map[string]struct {
		edits []string
		want  map[string]string
	}{
		"open, without rights": {
			[]string{"allow_registration = false", "allow_registration = true", `admins = { "usher.localhost" }`, "", `"both"`, `"get"`},
			map[string]string{"XMPP sign-ups": "allow_registration = false", "XMPP admin rights": "admins", "XMPP rosters": "privileged_entities"},
		},
		"without modules": {
			[]string{`"admin_adhoc", "privilege", `, ""},
			map[string]string{"XMPP admin rights": "admin_adhoc", "XMPP rosters": `"privilege"`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := harness.StartProsody(t, harness.XMPPOptions{Edit: strings.NewReplacer(test.edits...).Replace})
			s := site{server, harness.NewUsher(t, server.Settings()...)}
			wantProblems(t, s.Usher, test.want)
			s.Start(t)
			token := s.Invite(t).Token
			wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "romeo", password), "cancel/not-allowed")
			s.wantSpent(t, token, 0)
			wantProblems(t, s.Usher, test.want)
		})
	}
}

func TestDoctorLooksBehindStartTLS(t *testing.T) {
	pair := harness.Certificate(t, domain)
	file := filepath.Join(os.TempDir(), "usher-"+random.Text(12)+".pem") // where Prosody's user can read it
	harness.Must(t, os.WriteFile(file, pair, 0o644))
	defer os.Remove(file)
	server := harness.StartProsody(t, harness.XMPPOptions{
		Modules: []string{"tls"},
		Config:  fmt.Sprintf("ssl = { certificate = %[1]q, key = %[1]q }", file),
		Edit:    strings.NewReplacer("allow_registration = false", "allow_registration = true", "encryption = false", "encryption = true").Replace,
	})
	wantProblems(t, harness.NewUsher(t, server.Settings()...), map[string]string{
		"XMPP client port": "c2s_require_encryption = false", "XMPP sign-ups": "allow_registration = false",
	})
}

func TestDoctorSaysWhatToChangeOnEjabberd(t *testing.T) {
	edits := []string{"access: none", "access: all", "allow: usher", "deny: all", "add_rosteritem, ", ""}
	if harness.Latest() {
		edits = append(edits, "# allow_unencrypted_sasl2", "allow_unencrypted_sasl2")
	}
	u := harness.NewUsher(t, harness.StartEjabberd(t, harness.XMPPOptions{Edit: strings.NewReplacer(edits...).Replace}).Settings()...)
	wantProblems(t, u, map[string]string{"XMPP sign-ups": "access: none", "XMPP admin rights": "configure", "XMPP rosters": "api_permissions"})
	if output, _ := u.Command(t, "doctor").Output(); strings.Contains(string(output), "SASL2 is lost") {
		t.Fatalf("no SASL2 is lost, but the doctor says:\n%s", output)
	}
}

func TestDoctorWarnsOfProsodysSASL2BehindTheDoor(t *testing.T) {
	u := harness.NewUsher(t, harness.StartProsody(t, harness.XMPPOptions{Modules: []string{"sasl2"}}).Settings()...)
	if output, _ := u.Command(t, "doctor").Output(); !strings.Contains(string(output), "Monal refuses") {
		t.Fatalf("the doctor says:\n%s", output)
	}
}
