package landing_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

const teaRoom = "tea@rooms.localhost"

// enterTeaRoom brings bea into the room. The first time, that creates it.
func (c *club) enterTeaRoom(t *testing.T) *harness.XMPPClient {
	bea, err := c.xmpp.Dial()
	harness.Must(t, err)
	harness.Must(t, bea.Login("bea", password))
	harness.Must(t, bea.Bind())
	harness.Must(t, bea.Send(`<presence to='`+teaRoom+`/bea'><x xmlns='http://jabber.org/protocol/muc'/></presence>`))
	awaitStanza(t, bea, "from", teaRoom+"/bea", "")
	return bea
}

// createTeaRoom makes a room for members only, so that entering it proves the invite's work.
func (c *club) createTeaRoom(t *testing.T) {
	bea := c.enterTeaRoom(t)
	defer bea.Close()
	harness.Must(t, bea.Send(`<iq id='setup' type='set' to='`+teaRoom+`'><query xmlns='http://jabber.org/protocol/muc#owner'>`+
		`<x xmlns='jabber:x:data' type='submit'><field var='FORM_TYPE'><value>http://jabber.org/protocol/muc#roomconfig</value></field>`+
		`<field var='muc#roomconfig_membersonly'><value>1</value></field>`+
		`<field var='muc#roomconfig_persistentroom'><value>1</value></field></x></query></iq>`))
	awaitStanza(t, bea, "id", "setup", "")
}

// awaitStanza reads up to the stanza that has this attribute and, if one is given, this body.
func awaitStanza(t *testing.T, client *harness.XMPPClient, attribute, value, body string) {
	t.Helper()
	for {
		stanza, err := client.Next()
		if harness.Must(t, err); stanza.Attr("type") == "error" {
			t.Fatalf("the room answers %s", stanza.Raw())
		}
		if stanza.Attr(attribute) == value && (body == "" || stanza.Child("jabber:client", "body").Text() == body) {
			return
		}
	}
}

// greetOnXMPP has slixmpp find the room and write there, and bea read it.
func (c *club) greetOnXMPP(t *testing.T, ownName, name string) {
	const python = "/usr/bin/python3" // the one that sees Debian's packages
	output, err := harness.SystemCommand(t, python, "Debian package python3", "testdata/greet.py", c.xmpp.Server, name+"@localhost", password).CombinedOutput()
	if strings.Contains(string(output), "No module named 'slixmpp'") {
		testproc.Missing(t, errors.New("slixmpp is not installed (Debian package python3-slixmpp)"))
	}
	if err != nil || !strings.Contains(string(output), "greeted "+teaRoom+"\n") {
		t.Fatalf("slixmpp: %v\n%s", err, output)
	}
	bea := c.enterTeaRoom(t) // and is sent the room's history
	defer bea.Close()
	awaitStanza(t, bea, "from", teaRoom+"/"+ownName, "Hello!")
}
