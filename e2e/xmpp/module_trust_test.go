package xmpp_test

import (
	"net"
	"strings"
	"testing"

	"mellium.im/xmpp/component"
	"mellium.im/xmpp/jid"

	"github.com/usher-invites/usher/e2e/harness"
)

// link connects to the server as a component.
func (s site) link(t *testing.T, name, secret string) *client {
	t.Helper()
	conn, err := net.Dial("tcp", s.server.ComponentAddress)
	harness.Must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	c := &client{t: t, jid: jid.MustParse(name), conn: conn}
	c.session, err = component.NewSession(t.Context(), c.jid, []byte(secret), conn)
	harness.Must(t, err)
	return c
}

func membersAreNotTrusted(t *testing.T, s site) {
	member := s.member(t, "iago")
	if answer := member.iq("set", domain, setPassword("owner")); answer.find("forbidden") == nil {
		t.Fatalf("the module answered a member with %+v", answer)
	}
	harness.Must(t, s.server.Login("owner", password))
	request := "<preauth xmlns='urn:usher:module' version='1'><token>" + s.Invite(t).Token + "</token></preauth>"
	if answer := member.iq("set", "usher.localhost", request); answer.find("service-unavailable") == nil {
		t.Fatalf("usher answered a member with %+v", answer)
	}
}

func otherComponentsAreNotTrusted(t *testing.T, s site) {
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "desdemona", password))
	link := s.link(t, gateway, gatewaySecret)
	for _, from := range []string{"usher.localhost", gateway} {
		link.send("<iq type='set' id='" + from + "' from='" + from + "' to='localhost'>" + setPassword("desdemona") + "</iq>")
	}
	if answer := link.await("iq", "id", gateway); answer.find("forbidden") == nil {
		t.Fatalf("the module answered another component with %+v", answer)
	}
	s.member(t, "cassio") // on ejabberd the first answer goes to usher, so give its request time to end
	harness.Must(t, s.server.Login("desdemona", password))
}

// longRequests sends texts that usher would repeat, and that escaping makes longer than Prosody allows.
func longRequests(t *testing.T, s site) {
	member, long := s.member(t, "polonius"), `"`+strings.Repeat("'", 120_000)+`"`
	// Prosody's newer XML parser reads a long tag only once as many bytes have followed it.
	end := "/>" + strings.Repeat(" ", len(long))
	member.send("<iq type='get' to='usher.localhost' id=" + long + "><ping xmlns='urn:xmpp:ping'" + end + "</iq>")
	if answer := member.iq("get", "usher.localhost", "<query xmlns='http://jabber.org/protocol/disco#items' node="+long+end); answer.find("policy-violation") == nil {
		t.Errorf("a long node gave an answer of the type %q", answer.attr("type"))
	}
	cancel := "<command xmlns='" + nsCommands + "' node='urn:xmpp:invite#invite' action='cancel' sessionid=" + long + end
	if answer := member.iq("set", domain, cancel); answer.find("error") == nil {
		t.Error("a long session id was repeated")
	}
	if member.invite(); strings.Contains(s.Output(), "not connected") {
		t.Fatalf("the link was cut:\n%s", s.Output())
	}
}
