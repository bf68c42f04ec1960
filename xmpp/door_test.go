package xmpp_test

import (
	"bufio"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
	"github.com/usher-invites/usher/xmpp/internal/certs"
	"github.com/usher-invites/usher/xmpp/internal/door"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

func dialRaw(t *testing.T, u *testapp.Usher) *end {
	t.Helper()
	conn, err := net.Dial("tcp", u.Listeners[0].Address)
	must(t, err)
	return newEnd(t, conn)
}

func TestBadInputEndsTheStreamWithItsCause(t *testing.T) {
	u := testapp.Start(t)
	for input, condition := range map[string]string{
		"<iq>" + strings.Repeat("a", 10*door.MaxBytesBeforeLogin): "policy-violation",
		strings.Repeat("<a>", door.MaxDepth+1):                    "policy-violation",
		"<starttls xmlns='" + wire.NSTLS + "'/>":                  "policy-violation",
		clientHeader:                                              "policy-violation",
		"<!DOCTYPE a [<!ENTITY b 'c'>]>":                          "restricted-xml",
		"<iq>&b;</iq>":                                            "restricted-xml",
		"<iq></message>":                                          "not-well-formed",
		"<iq>\xff</iq>":                                           "not-well-formed",
	} {
		_, err := dial(t, u).Exchange(input)
		if xmpptest.Condition(err) != "stream/"+condition {
			t.Errorf("%.30q gave %v, want %s", input, err, condition)
		}
	}
	for header, condition := range map[string]string{
		strings.Replace(clientHeader, "localhost", "elsewhere.example", 1): "host-unknown",
		strings.Replace(clientHeader, "jabber:client", "jabber:server", 1): "invalid-namespace",
		strings.Replace(clientHeader, "version='1.0'", "", 1):              "unsupported-version",
		"<iq/>":          "bad-format",
		"GET / HTTP/1.1": "not-well-formed",
	} {
		c := dialRaw(t, u)
		c.send(header)
		c.expect("<stream:stream")
		c.expect(condition)
		c.expect(wire.StreamEnd)
	}
}

func TestNothingIsOfferedOrAnsweredWithoutTLS(t *testing.T) {
	u := testapp.Start(t)
	c := dialWith(t, u.Listeners[0].Address, xmpptest.Options{Plaintext: true})
	if len(c.Features.Children) != 1 || c.Features.Child(wire.NSTLS, "starttls").Child(wire.NSTLS, "required") == nil {
		t.Fatalf("the offer is %s", c.Features.Raw())
	}
	wantRefusal(t, c.Preauth(u.Invite(t).Token), "stream/policy-violation")
}

func TestPlaintextBehindStartTLSIsDiscarded(t *testing.T) {
	u := testapp.Start(t)
	c := dialWith(t, u.Listeners[0].Address, xmpptest.Options{Plaintext: true})
	_, err := c.Exchange("<starttls xmlns='" + wire.NSTLS + "'/>" + clientHeader +
		"<iq type='set' id='x'><preauth xmlns='urn:xmpp:pars:0' token='" + u.Invite(t).Token + "'/></iq>")
	must(t, err)
	c.Conn = tls.Client(c.Conn, &tls.Config{InsecureSkipVerify: true})
	must(t, c.Restart())
	wantRefusal(t, c.Register("romeo", password), "cancel/not-allowed")
}

func TestAClientThatNeverLogsInIsTimedOut(t *testing.T) {
	c := dialRaw(t, testapp.Start(t, "USHER_XMPP_LOGIN_TIMEOUT=1s"))
	c.send("<stream:str")
	c.expect("<stream:stream")
	c.expect("connection-timeout")
}

func TestConnectionsAreLimited(t *testing.T) {
	for setting, condition := range map[string]string{"MAX_CONNECTIONS_PER_ADDRESS": "policy-violation", "MAX_CONNECTIONS": "resource-constraint"} {
		u := testapp.Start(t, "USHER_XMPP_"+setting+"=2", "USHER_XMPP_LISTEN_TLS=127.0.0.1:0")
		first, _ := dial(t, u), dial(t, u)
		for n, listener := range u.Listeners {
			_, err := xmpptest.Dial(listener.Address, "localhost", xmpptest.Options{DirectTLS: n == 1})
			wantRefusal(t, err, "stream/"+condition)
		}
		first.Close()
		await(t, func() error {
			c, err := xmpptest.Dial(u.Listeners[0].Address, "localhost", xmpptest.Options{})
			if err == nil {
				c.Close()
			}
			return err
		})
	}
	u := testapp.Start(t, "USHER_XMPP_MAX_CONNECTIONS_PER_ADDRESS=1", "USHER_LIMITS_ENABLED=false")
	dial(t, u)
	dial(t, u)
}

func TestTheDoorCanBeOff(t *testing.T) {
	if doors := testapp.Start(t, "USHER_XMPP_LISTEN=off").Listeners; len(doors) != 0 {
		t.Fatalf("usher listens on %v", doors)
	}
}

func servedName(t *testing.T, u *testapp.Usher) string {
	t.Helper()
	leaf := dial(t, u).Conn.(*tls.Conn).ConnectionState().PeerCertificates[0]
	return fmt.Sprint(leaf.DNSNames, leaf.SerialNumber)
}

func TestACertificateIsReloadedOnceItsFilesMakeAPair(t *testing.T) {
	cert, key := filepath.Join(t.TempDir(), "cert"), filepath.Join(t.TempDir(), "key")
	old, oldErr := certs.SelfSigned("old.example", time.Now())
	renewed, err := certs.SelfSigned("the.renewed.example", time.Now())
	must(t, errors.Join(oldErr, err, os.WriteFile(cert, old, 0o600), os.WriteFile(key, old, 0o600)))
	u := testapp.Start(t, "USHER_XMPP_CERT="+cert, "USHER_XMPP_KEY="+key)
	for _, step := range [][2]string{{cert, "old.example"}, {key, "the.renewed.example"}} {
		must(t, os.WriteFile(step[0], renewed, 0o600))
		if got := servedName(t, u); !strings.Contains(got, step[1]) {
			t.Fatalf("the door serves %s, want %s", got, step[1])
		}
	}
}

func TestTheTrialCertificateOutlastsARestart(t *testing.T) {
	settings := []string{"USHER_DATA=" + filepath.Join(t.TempDir(), "not", "yet"), "USHER_DATABASE=" + filepath.Join(t.TempDir(), "db")}
	if first, second := servedName(t, testapp.Start(t, settings...)), servedName(t, testapp.Start(t, settings...)); first != second {
		t.Fatalf("the certificate changed from %s to %s", first, second)
	}
}

func TestTheServersOfferKeepsItsMechanismsAndLosesItsTLS(t *testing.T) {
	c, _ := startWithFake(t).connect("<starttls xmlns='" + wire.NSTLS + "'/>" + mechanisms + "<register xmlns='urn:xmpp:invite'/><other xmlns='o'/>")
	offer := string(c.Features.Raw())
	if !strings.HasPrefix(offer, "<stream:features>"+mechanisms+"<other xmlns='o'/>") || strings.Count(offer, "<register ") != 3 {
		t.Fatalf("the offer is %s", offer)
	}
}

func TestTrafficPassesUnchangedAfterLogin(t *testing.T) {
	client, server, _ := startWithFake(t, "USHER_XMPP_MAX_STANZA_BYTES=50000").logIn("", "")
	for _, frame := range []string{
		" ",
		`<message  to = "a@b" ><body>&#x41;&apos;<![CDATA[<]]>` + strings.Repeat("a", 2*door.MaxBytesBeforeLogin) + `</body ></message>`,
		"<iq type='set' id='1'><query xmlns='jabber:iq:register'><remove/></query></iq>",
		"<iq type='set' id='2' to='elsewhere.example'><command xmlns='http://jabber.org/protocol/commands' node='urn:xmpp:invite#invite'/></iq>",
		"<iq type='result' id='3' from='elsewhere.example/door'/>",
		`<a xmlns="urn:xmpp:sm:3" h="7"/>`,
	} {
		pass(client, server, frame)
		pass(server, client, frame)
	}
	// What others send a user is the server's to limit.
	pass(server, client, "<message>"+strings.Repeat("<a>", 900)+strings.Repeat("b", 60_000)+strings.Repeat("</a>", 900)+"</message>")
	client.send("<message>" + strings.Repeat("a", 50_000))
	client.expect("policy-violation")
	server.expect(wire.StreamEnd)
}

func TestTheServerHasTheLastWordOnAClosingStream(t *testing.T) {
	client, server, _ := startWithFake(t).logIn("", "")
	pass(client, server, wire.StreamEnd)
	pass(server, client, "<a xmlns='urn:xmpp:sm:3' h='0'/>")
	pass(server, client, wire.StreamEnd)
}

func TestTheProxyHeaderNamesTheClient(t *testing.T) {
	f := startWithFake(t, "USHER_XMPP_PROXY_PROTOCOL=true", "USHER_XMPP_LISTEN=off", "USHER_XMPP_LISTEN_TLS=127.0.0.1:0")
	conn, err := tls.Dial("tcp", f.Listeners[0].Address, &tls.Config{InsecureSkipVerify: true})
	must(t, err)
	newEnd(t, conn).send(clientHeader)
	got, err := bufio.NewReader(f.accept(f.clients)).ReadString('\n')
	want := fmt.Sprintf("PROXY TCP4 127.0.0.1 127.0.0.1 %d %d\r\n", conn.LocalAddr().(*net.TCPAddr).Port, conn.RemoteAddr().(*net.TCPAddr).Port)
	if got != want {
		t.Fatalf("got %q (%v), want %q", got, err, want)
	}
}

func TestALoginWorksAfterTheServerTiredOfWaiting(t *testing.T) {
	f := startWithFake(t)
	c, server := f.connect(mechanisms)
	server.send("<stream:error><connection-timeout xmlns='" + wire.NSStreamErrors + "'/></stream:error>" + wire.StreamEnd)
	if _, err := server.frames.Next(); err == nil {
		t.Fatal("the door did not hang up on the server")
	}
	must(t, c.Preauth(f.Invite(t).Token))
	loggedIn := inBackground(func() error { return c.Login("romeo", password) })
	server = f.greet(mechanisms)
	server.expect("<auth")
	server.send("<success xmlns='" + wire.NSSASL + "'/>")
	server.expect("<stream:stream")
	server.send(serverHeader + "<stream:features/>")
	must(t, <-loggedIn)
}
