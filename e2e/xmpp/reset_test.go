package xmpp_test

import (
	"cmp"
	"encoding/xml"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

const newPassword = "a new secret"

// withAdmins makes boss an admin of the whole server, and chief one of the host.
// Without the module, ejabberd can name its admins only as contact addresses.
func withAdmins(software string) harness.XMPPOptions {
	if software == "ejabberd" {
		return harness.XMPPOptions{Edit: func(lines string) string {
			if !strings.Contains(lines, "\nacl:\n") {
				return "acl:\n  admin: {user: boss@localhost}\nhost_config:\n  localhost: {access_rules: {configure: {allow: {user: chief@localhost}}}}\n" + lines
			}
			return strings.Replace(lines, "mod_disco: {}",
				"mod_disco: {server_info: [{modules: all, name: admin-addresses, urls: ['xmpp:Boss@localhost', 'xmpp:chief@localhost?message']}]}", 1)
		}}
	}
	return harness.XMPPOptions{Config: `admins = { "boss@localhost" }`, Modules: []string{"admin_shell"}, Edit: func(lines string) string {
		if strings.Contains(lines, "admins = { ") {
			return strings.Replace(lines, "admins = { ", `admins = { "chief@localhost", `, 1)
		}
		return lines + "\nComponent \"rooms.localhost\" \"muc\"\nadmins = { \"chief@localhost\" }\n"
	}}
}

func TestResetLinks(t *testing.T) {
	onEachSetup(t, func(t *testing.T, start starter) {
		s := newSite(t, start(t, withAdmins(softwareOf(t))), "USHER_SERVICES=xmpp")
		s.run(t, []namedTest{
			{"the old password fails, the new one logs in and the session ends", resetEndsSession},
			{"someone who has the component as a contact keeps it", resetKeepsContact},
			{"admins and unknown names are refused at once", resetRefusals},
			{"a role that came after the link is respected", resetOfNewAdmin},
			{"the command checks by itself while usher is stopped", resetWithoutServe},
		})
	})
}

// awaitEnd waits until the server ends the client's stream.
func (c *client) awaitEnd() {
	c.t.Helper()
	for {
		stanza, err := read(c.session)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			c.t.Fatal("the session was not ended")
		}
		if err != nil || stanza.XMLName == (xml.Name{Space: "http://etherx.jabber.org/streams", Local: "error"}) {
			return
		}
	}
}

func (s site) wantNoLink(t *testing.T, name, reason string) {
	t.Helper()
	if output, err := s.Command(t, "member", "reset", name).CombinedOutput(); err == nil || !strings.Contains(string(output), reason) {
		t.Errorf("a link for %s gave %v: %s", name, err, output)
	}
}

func resetEndsSession(t *testing.T, s site) {
	anna := s.member(t, "anna")
	link := s.Run(t, "member", "reset", "anna")
	if item := anna.iq("get", "", "<query xmlns='jabber:iq:roster'/>").find("item"); item != nil {
		t.Errorf("the check left %v in her roster", item.Attrs)
	}
	if status, page := harness.PostPassword(t, link, newPassword); status != http.StatusOK || !strings.Contains(page, "your apps are signed out") {
		t.Fatalf("got %d: %s\n%s", status, page, s.Output())
	}
	anna.awaitEnd()
	if s.server.Login("anna", password) == nil {
		t.Error("the old password logs in")
	}
	harness.Must(t, s.server.Login("anna", newPassword))
	if strings.Contains(s.Output(), "not connected") || strings.Contains(s.Output()+s.server.Output(), newPassword) {
		t.Errorf("the command disturbed the component, or the password was logged:\n%s", s.Output())
	}
}

func resetKeepsContact(t *testing.T, s site) {
	var component string
	for _, setting := range s.server.Settings() {
		if name, ok := strings.CutPrefix(setting, "USHER_XMPP_COMPONENT_DOMAIN="); ok {
			component = name
		}
	}
	dora := s.member(t, "dora")
	dora.iq("set", "", "<query xmlns='jabber:iq:roster'><item jid='"+component+"' name='Invites'><group>Tools</group></item></query>")
	contact := func() string {
		item := dora.iq("get", "", "<query xmlns='jabber:iq:roster'/>").find("item")
		if item == nil || item.find("group") == nil {
			t.Fatalf("her roster lacks %q, or its group", component)
		}
		return item.attr("name") + " " + cmp.Or(item.attr("subscription"), "none")
	}
	before := contact()
	s.Run(t, "member", "reset", "dora")
	if after := contact(); after != before {
		t.Errorf("the check changed her contact from %q to %q", before, after)
	}
}

func resetRefusals(t *testing.T, s site) {
	for _, name := range []string{"boss", "chief"} {
		harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, name, password))
		s.wantNoLink(t, name, "it is an admin of the XMPP server")
	}
	s.wantNoLink(t, "nobody@localhost", "there is no such account")
	if status, _ := harness.PostPassword(t, s.URL+"/xmpp/reset-check", newPassword); status != http.StatusNotFound {
		t.Errorf("a question that is not sealed gets %d", status)
	}
}

func resetOfNewAdmin(t *testing.T, s site) {
	if s.isEjabberd() || !harness.Latest() {
		t.Skip("only Prosody 13 gives roles while it runs")
	}
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "climber", password))
	link := s.Run(t, "member", "reset", "climber")
	cmd := harness.ServerCommand(t, "prosodyctl", "Debian package prosody",
		"--config", filepath.Join(s.server.Dir, "prosody.cfg.lua"), "shell", "user", "set_role", "climber@localhost", "prosody:admin")
	cmd.Dir = s.server.Dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("prosodyctl: %v: %s", err, output)
	}
	if status, page := harness.PostPassword(t, link, newPassword); status == http.StatusOK || !strings.Contains(page, "cannot change the password of this account") {
		t.Fatalf("got %d: %s", status, page)
	}
	harness.Must(t, s.server.Login("climber", password))
}

// resetWithoutServe uses a second installation, which has no record of the account.
func resetWithoutServe(t *testing.T, s site) {
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "elder", password))
	s.Terminate()
	s.Usher = harness.NewUsher(t, append(s.server.Settings(), "USHER_SERVICES=xmpp")...)
	s.wantNoLink(t, "boss", "it is an admin of the XMPP server")
	link := s.Run(t, "member", "reset", "Elder@localhost")
	s.Start(t)
	s.awaitLog(t, "component is connected", 1)
	if status, page := harness.PostPassword(t, link, newPassword); status != http.StatusOK {
		t.Fatalf("got %d: %s", status, page)
	}
	harness.Must(t, s.server.Login("elder", newPassword))
}
