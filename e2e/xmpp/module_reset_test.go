package xmpp_test

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// resetToken has the server make one of its own reset links.
func (s site) resetToken(t *testing.T, name string) string {
	t.Helper()
	var link string
	if s.isEjabberd() {
		var result struct {
			URI string `json:"invite_uri"`
		}
		s.server.CallAPI(t, "generate_reset_token", `{"username":"`+name+`","host":"localhost"}`, &result)
		link = result.URI
	} else {
		args := []string{"mod_invites", "generate", domain, "--reset", name}
		if harness.Latest() {
			args = []string{"shell", "invite", "create_reset", name + "@" + domain}
		}
		cmd := harness.ServerCommand(t, "prosodyctl", "Debian package prosody", append([]string{"--config", filepath.Join(s.server.Dir, "prosody.cfg.lua")}, args...)...)
		cmd.Dir = s.server.Dir
		output, _ := cmd.CombinedOutput() // which is judged below
		link = string(output)
	}
	token := regexp.MustCompile(`preauth=([\w-]+)`).FindStringSubmatch(link)
	if token == nil {
		t.Fatalf("the server made no reset link: %s", link)
	}
	return token[1]
}

func ownResetLink(t *testing.T, s site) {
	if s.isEjabberd() && !harness.Latest() {
		t.Skip("this ejabberd has no reset links")
	}
	s.member(t, "forgetful")
	token := s.resetToken(t, "forgetful")
	if err := harness.SignUpXMPP(s.Door, domain, token, "stowaway", password); harness.XMPPCondition(err) == "" || len(s.accounts(t, "stowaway")) > 0 {
		t.Fatalf("a reset link for another name gave %v", err)
	}
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, token, "forgetful", "a new secret"))
	if err := harness.SignUpXMPP(s.Door, domain, token, "forgetful", "a third secret"); harness.XMPPCondition(err) == "" {
		t.Fatalf("a second reset gave %v", err)
	}
	harness.Must(t, s.server.Login("forgetful", "a new secret"))
}

func setPassword(name string) string {
	return "<password xmlns='urn:usher:module' version='1'><name>" + name + "</name><password>a new secret</password></password>"
}

// passwordRequest plays the second node.
func passwordRequest(t *testing.T, s site) {
	link := s.link(t, "usher2.localhost", string(s.server.ComponentSecret))
	ask := func(name string) (refusal string) {
		link.send("<iq type='set' id='p' from='usher2.localhost' to='localhost'>" + setPassword(name) + "</iq>")
		answer := link.receive()
		if answer.find("reply") == nil {
			t.Fatalf("the answer is %+v", answer)
		}
		return answer.find("refusal").attr("condition")
	}
	victim := s.member(t, "locked")
	if got := ask("nobody"); got != "item-not-found" || len(s.accounts(t, "nobody")) > 0 {
		t.Fatalf("a password for no account gave %q", got)
	}
	if got := ask("locked"); got != "" {
		t.Fatalf("the request was refused: %s", got)
	}
	victim.awaitEnd()
	harness.Must(t, s.server.Login("locked", "a new secret"))
}
