// Package xmpp_test proves usher against real Prosody and real ejabberd.
package xmpp_test

import (
	"fmt"
	"strings"
	"testing"

	"mellium.im/xmpp"
	"mellium.im/xmpp/jid"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
)

const (
	domain     = "localhost"
	password   = "correct horse"
	nsCommands = "http://jabber.org/protocol/commands"
)

type starter func(testing.TB, harness.XMPPOptions) *harness.XMPPServer

func onEachServer(t *testing.T, test func(t *testing.T, start starter)) {
	t.Run("Prosody", func(t *testing.T) { test(t, harness.StartProsody) })
	t.Run("ejabberd", func(t *testing.T) { test(t, harness.StartEjabberd) })
}

// onEachSetup runs a test on both servers, behind the door and with the module.
func onEachSetup(t *testing.T, test func(t *testing.T, start starter)) {
	t.Run("door", func(t *testing.T) { onEachServer(t, test) })
	t.Run("module", func(t *testing.T) { onEachModule(t, test) })
}

func onEachModule(t *testing.T, test func(t *testing.T, start starter)) {
	onEachServer(t, func(t *testing.T, start starter) {
		test(t, func(tb testing.TB, options harness.XMPPOptions) *harness.XMPPServer {
			tb.Helper()
			options.Module = true
			return start(tb, options)
		})
	})
}

// newSite starts a usher for the server. With the module, Door is the server's own port.
func newSite(t *testing.T, server *harness.XMPPServer, settings ...string) site {
	t.Helper()
	s := site{server, harness.StartUsher(t, append(server.Settings(), settings...)...)}
	if server.Module {
		s.Door = server.Server
	}
	s.awaitLog(t, "component is connected", 1)
	return s
}

// awaitLog waits until the running usher has logged text so many times.
func (s site) awaitLog(t *testing.T, text string, times int) {
	t.Helper()
	harness.Await(t, func() error {
		if strings.Count(s.Output(), text) < times {
			return fmt.Errorf("usher has not logged %q", text)
		}
		return nil
	})
}

type namedTest struct {
	name string
	run  func(*testing.T, site)
}

func (s site) run(t *testing.T, tests []namedTest) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) { test.run(t, s) })
	}
}

// site is a real server and its usher.
type site struct {
	server *harness.XMPPServer
	*harness.Usher
}

func (s site) isEjabberd() bool { return s.server.IsEjabberd() }

// join signs up with mellium's client, logs in on the same stream, and goes online.
func (s site) join(t *testing.T, token, name string) *client {
	t.Helper()
	c := s.client(t, name)
	harness.Must(t, c.connect(s.Door, c.signUp(token, func() {}), xmpp.BindResource()))
	c.goOnline()
	return c
}

func (s site) online(t *testing.T, name string) *client {
	t.Helper()
	c := s.client(t, name)
	harness.Must(t, c.connect(s.Door, xmpp.BindResource()))
	c.goOnline()
	return c
}

func (s site) client(t *testing.T, name string) *client {
	return &client{t: t, jid: jid.MustParse(name + "@" + s.server.Domain), password: password}
}

// member makes an account with an invite of its own.
func (s site) member(t *testing.T, name string) *client {
	t.Helper()
	return s.join(t, s.Invite(t).Token, name)
}

func (s site) dial(t *testing.T) *harness.XMPPClient {
	t.Helper()
	c, err := harness.DialXMPP(s.Door, s.server.Domain)
	harness.Must(t, err)
	t.Cleanup(c.Close)
	return c
}

func (s site) wantSpent(t *testing.T, token string, uses int) {
	t.Helper()
	if invite := s.Show(t, token); invite.Completed != uses || invite.Pending != 0 {
		t.Fatalf("the invite has %d uses spent and %d pending, want %d and 0", invite.Completed, invite.Pending, uses)
	}
}

func wantRefusal(t *testing.T, err error, condition string) {
	t.Helper()
	if harness.XMPPCondition(err) != condition {
		t.Fatalf("got %v, want %s", err, condition)
	}
}

func (c *client) command(to, node, form string) *node {
	c.t.Helper()
	return c.iq("set", to, "<command xmlns='"+nsCommands+"' node='urn:xmpp:invite#"+node+"' action='execute'>"+form+"</command>")
}

// invite runs the command on the domain, as real clients do.
func (c *client) invite() xmpptest.Invite {
	c.t.Helper()
	return c.invitation(c.command(c.jid.Domainpart(), "invite", ""))
}

func (c *client) invitation(answer *node) xmpptest.Invite {
	c.t.Helper()
	if answer.attr("from") != c.jid.Domainpart() || answer.find("command", "status", "completed") == nil {
		c.t.Fatalf("the command was not completed by the domain: %v %+v", answer.Attrs, answer.find("error"))
	}
	invite, err := xmpptest.ParseURI(value(answer, "uri"))
	harness.Must(c.t, err)
	return invite
}

func value(form *node, field string) string {
	if v := form.find("field", "var", field).find("value"); v != nil {
		return v.Text
	}
	return ""
}

func (c *client) subscribe(to *client, token string) {
	c.t.Helper()
	c.send(fmt.Sprintf("<presence type='subscribe' to='%s'><preauth xmlns='urn:xmpp:pars:0' token='%s'/></presence>", to.jid, token))
}

func (c *client) subscription(to *client) string {
	c.t.Helper()
	return c.iq("get", "", "<query xmlns='jabber:iq:roster'/>").find("item", "jid", to.jid.String()).attr("subscription")
}

func wantContacts(t *testing.T, a, b *client) {
	t.Helper()
	if ab, ba := a.subscription(b), b.subscription(a); ab != "both" || ba != "both" {
		t.Fatalf("the rosters say %q and %q, want both", ab, ba)
	}
}

// redeem has guest, who has an account, take up host's contact invite.
func redeem(t *testing.T, guest, host *client, token string) {
	t.Helper()
	guest.subscribe(host, token)
	guest.await("presence", "type", "subscribe", "from", host.jid.String())
	guest.send(fmt.Sprintf("<presence type='subscribed' to='%s'/>", host.jid))
	host.await("item", "jid", guest.jid.String(), "subscription", "both")
	wantContacts(t, guest, host)
	for _, n := range host.inbox {
		if n.find("presence", "type", "subscribe") != nil {
			t.Fatal("the inviter was asked, although the token is good")
		}
	}
}
