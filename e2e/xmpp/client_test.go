package xmpp_test

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"mellium.im/sasl"
	"mellium.im/xmpp"
	"mellium.im/xmpp/jid"

	"github.com/usher-invites/usher/e2e/harness"
)

const nsSM = "urn:xmpp:sm:3"

// node is any element.
type node struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Text     string     `xml:",chardata"`
	Children []*node    `xml:",any"`
}

func (n *node) attr(name string) string {
	if n != nil {
		for _, attr := range n.Attrs {
			if attr.Name.Local == name {
				return attr.Value
			}
		}
	}
	return ""
}

// find returns the first element of this name, at any depth, whose attributes have
// the given values.
func (n *node) find(name string, attrs ...string) *node {
	if n == nil {
		return nil
	}
	matches := n.XMLName.Local == name
	for i := 0; i < len(attrs); i += 2 {
		matches = matches && n.attr(attrs[i]) == attrs[i+1]
	}
	if matches {
		return n
	}
	for _, child := range n.Children {
		if found := child.find(name, attrs...); found != nil {
			return found
		}
	}
	return nil
}

// client is mellium's client, with the counting that stream management asks for.
type client struct {
	t              *testing.T
	jid            jid.JID
	password       string
	bindsChannel   bool
	conn           net.Conn
	session        *xmpp.Session
	resumption     string
	sent, received int
	refusal        error // of the sign-up
	inbox          []*node
}

// connect does STARTTLS and SCRAM, and the steps before and after as features.
func (c *client) connect(door string, features ...xmpp.StreamFeature) (err error) {
	if c.conn, err = net.Dial("tcp", door); err != nil {
		return err
	}
	conn := c.conn
	c.t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(harness.Timeout))
	mechanism, config := sasl.ScramSha1, &tls.Config{InsecureSkipVerify: true}
	if c.bindsChannel {
		if mechanism = sasl.ScramSha1Plus; !harness.Latest() {
			config.MaxVersion = tls.VersionTLS12 // the older servers cannot bind a channel of TLS 1.3
		}
	}
	c.session, err = xmpp.NewClientSession(context.Background(), c.jid, conn, append(features,
		xmpp.StartTLS(config), xmpp.SASL("", c.password, mechanism))...)
	return cmp.Or(c.refusal, err)
}

// step makes a stream feature of an exchange of XML.
func step(space, name string, needs, gives xmpp.SessionState, run func(exchange func(string) (*node, error)) error) xmpp.StreamFeature {
	return xmpp.StreamFeature{
		Name: xml.Name{Space: space, Local: name}, Necessary: needs,
		Parse: func(_ context.Context, d *xml.Decoder, _ *xml.StartElement) (bool, any, error) {
			return gives == xmpp.Ready, nil, d.Skip()
		},
		Negotiate: func(_ context.Context, s *xmpp.Session, _ any) (xmpp.SessionState, io.ReadWriter, error) {
			return gives, nil, run(func(request string) (*node, error) {
				if _, err := io.WriteString(s.Conn(), request); err != nil {
					return nil, err
				}
				return read(s)
			})
		},
	}
}

func read(s *xmpp.Session) (*node, error) {
	tokens := s.TokenReader()
	defer tokens.Close()
	var n node
	return &n, xml.NewTokenDecoder(tokens).Decode(&n)
}

// signUp is preauth and registration, ahead of the login on the same stream. It
// calls between after the first.
func (c *client) signUp(token string, between func()) xmpp.StreamFeature {
	return step("urn:xmpp:ibr-token:0", "register", xmpp.Secure, 0, func(exchange func(string) (*node, error)) (err error) {
		defer func() {
			// mellium would go on to the login, since the feature is optional.
			if c.refusal = err; err != nil {
				_ = c.conn.Close()
			}
		}()
		set := func(payload string) error {
			answer, err := exchange("<iq type='set' id='s'>" + payload + "</iq>")
			if refusal := answer.find("error"); refusal != nil {
				return fmt.Errorf("refused: %s/%s", refusal.attr("type"), refusal.Children[0].XMLName.Local)
			}
			return err
		}
		if err := set("<preauth xmlns='urn:xmpp:pars:0' token='" + token + "'/>"); err != nil {
			return err
		}
		between()
		return set("<query xmlns='jabber:iq:register'><username>" + c.jid.Localpart() + "</username><password>" + password + "</password></query>")
	})
}

// goOnline enables stream management, and asks for the roster and for presence.
func (c *client) goOnline() {
	c.t.Helper()
	c.send("<enable xmlns='" + nsSM + "' resume='true'/>")
	c.resumption = c.await("enabled").attr("id")
	c.sent, c.received = 0, 0
	c.iq("get", "", "<query xmlns='jabber:iq:roster'/>")
	c.send("<presence/>")
	c.await("presence", "from", c.session.LocalAddr().String())
}

func (c *client) send(text string) {
	c.t.Helper()
	if strings.HasPrefix(text, "<iq") || strings.HasPrefix(text, "<message") || strings.HasPrefix(text, "<presence") {
		c.sent++
	}
	_, err := io.WriteString(c.session.Conn(), text)
	harness.Must(c.t, err)
}

// await returns the first element, waiting or new, that find matches.
func (c *client) await(name string, attrs ...string) *node {
	c.t.Helper()
	for i := 0; ; i++ {
		if i == len(c.inbox) {
			c.inbox = append(c.inbox, c.receive())
		}
		if n := c.inbox[i]; n.find(name, attrs...) != nil {
			c.inbox = append(c.inbox[:i], c.inbox[i+1:]...)
			return n
		}
	}
}

func (c *client) receive() *node {
	c.t.Helper()
	_ = c.conn.SetDeadline(time.Now().Add(harness.Timeout))
	n, err := read(c.session)
	if err != nil {
		c.t.Fatalf("%s: %v", c.jid, err)
	}
	switch n.XMLName.Local {
	case "iq", "message", "presence":
		c.received++
	case "r":
		c.send(fmt.Sprintf("<a xmlns='%s' h='%d'/>", nsSM, c.received))
	}
	return n
}

func (c *client) iq(kind, to, payload string) *node {
	c.t.Helper()
	id := fmt.Sprint("iq", c.sent)
	if to != "" {
		to = " to='" + to + "'"
	}
	c.send("<iq type='" + kind + "' id='" + id + "'" + to + ">" + payload + "</iq>")
	return c.await("iq", "id", id)
}

// checkAcks proves the counts in both directions: the server's must equal the
// client's, and the server ends the stream if the client claims too many.
func (c *client) checkAcks() {
	c.t.Helper()
	c.iq("get", c.jid.Domainpart(), "<ping xmlns='urn:xmpp:ping'/>")
	c.send(fmt.Sprintf("<a xmlns='%[1]s' h='%d'/><r xmlns='%[1]s'/>", nsSM, c.received))
	if h := c.await("a").attr("h"); h != fmt.Sprint(c.sent) {
		c.t.Fatalf("%s has sent %d stanzas, and the server acknowledges %s", c.jid, c.sent, h)
	}
}

func (c *client) checkResumption(door string) {
	c.t.Helper()
	c.checkAcks()
	c.resume(door)
}

// resume follows checkAcks. It drops the connection, and comes back through door.
// Had the client counted too few, the server would send the ping's answer again.
func (c *client) resume(door string) {
	c.t.Helper()
	lastPing := fmt.Sprint("iq", c.sent-1)
	_ = c.conn.Close()
	harness.Must(c.t, c.connect(door, step(nsSM, "sm", xmpp.Authn, xmpp.Ready, func(exchange func(string) (*node, error)) error {
		answer, err := exchange(fmt.Sprintf("<resume xmlns='%s' previd='%s' h='%d'/>", nsSM, c.resumption, c.received))
		if err == nil && (answer.XMLName.Local != "resumed" || answer.attr("h") != fmt.Sprint(c.sent)) {
			err = fmt.Errorf("%s has sent %d stanzas, and got %s %v", c.jid, c.sent, answer.XMLName.Local, answer.Attrs)
		}
		return err
	})))
	c.checkAcks()
	for _, n := range c.inbox {
		if n.attr("id") == lastPing {
			c.t.Fatalf("%s was sent a stanza twice", c.jid)
		}
	}
}
