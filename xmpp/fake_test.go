package xmpp_test

import (
	"net"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// The tests here script the server's side, for faults and orders of events that a
// real server cannot be made to produce. Those in e2e/xmpp use the real ones.

const (
	timeout  = time.Minute
	password = "correct horse"

	clientHeader = "<stream:stream xmlns='jabber:client' xmlns:stream='" + wire.NSStream + "' version='1.0' to='localhost'>"
	serverHeader = "<stream:stream xmlns='jabber:client' xmlns:stream='" + wire.NSStream + "' version='1.0' id='s'>"
	mechanisms   = `<mechanisms xmlns="` + wire.NSSASL + `"><mechanism>SCRAM-SHA-1</mechanism> <mechanism>PLAIN</mechanism></mechanisms>`
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, try func() error) {
	t.Helper()
	must(t, testproc.Await(timeout, try))
}

func wantRefusal(t *testing.T, err error, condition string) {
	t.Helper()
	if xmpptest.Condition(err) != condition {
		t.Fatalf("got %v, want %s", err, condition)
	}
}

func dial(t *testing.T, u *testapp.Usher) *xmpptest.Client {
	t.Helper()
	return dialWith(t, u.Listeners[0].Address, xmpptest.Options{})
}

func dialWith(t *testing.T, address string, options xmpptest.Options) *xmpptest.Client {
	t.Helper()
	c, err := xmpptest.Dial(address, "localhost", options)
	must(t, err)
	t.Cleanup(c.Close)
	return c
}

// inBackground runs a client's step while the test plays the server.
func inBackground(step func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- step() }()
	return result
}

// end is one end of a connection.
type end struct {
	t *testing.T
	net.Conn
	frames *wire.Reader
}

func newEnd(t *testing.T, conn net.Conn) *end {
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(timeout))
	return &end{t, conn, wire.NewReader(conn, 1<<20, 1000)}
}

func (e *end) send(text string) {
	e.t.Helper()
	_, err := e.Write([]byte(text))
	must(e.t, err)
}

func (e *end) next() string {
	e.t.Helper()
	frame, err := e.frames.Next()
	must(e.t, err)
	return string(frame.Raw)
}

func (e *end) expect(part string) string {
	e.t.Helper()
	got := e.next()
	if !strings.Contains(got, part) {
		e.t.Fatalf("got %.300s, want %.300s", got, part)
	}
	return got
}

// answer takes a request from the component, and answers it as its addressee.
func (e *end) answer(part, kind, payload string) {
	e.t.Helper()
	e.reply(e.expect(part), kind, payload)
}

func (e *end) reply(to, kind, payload string) {
	e.t.Helper()
	request, err := wire.Parse(wire.Frame{Kind: wire.Child, Raw: []byte(to)})
	must(e.t, err)
	e.send("<iq type='" + kind + "' id='" + request.Attr("id") + "' from='" + request.Attr("to") + "'>" + payload + "</iq>")
}

// fakeServer is the client port and the component port of a server.
type fakeServer struct {
	t                   *testing.T
	clients, components *net.TCPListener
	*testapp.Usher
}

func startWithFake(t *testing.T, settings ...string) *fakeServer {
	t.Helper()
	f := &fakeServer{t: t}
	for _, port := range []**net.TCPListener{&f.clients, &f.components} {
		listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
		must(t, err)
		t.Cleanup(func() { _ = listener.Close() })
		*port = listener
	}
	f.Usher = testapp.Start(t, append([]string{
		"USHER_XMPP_SERVER=" + f.clients.Addr().String(), "USHER_XMPP_COMPONENT_ADDRESS=" + f.components.Addr().String(),
		"USHER_XMPP_COMPONENT_SECRET=secret",
	}, settings...)...)
	return f
}

func (f *fakeServer) accept(port *net.TCPListener) *end {
	f.t.Helper()
	_ = port.SetDeadline(time.Now().Add(timeout))
	conn, err := port.Accept()
	must(f.t, err)
	return newEnd(f.t, conn)
}

// component accepts the component, and answers its checks of itself.
func (f *fakeServer) component() *end {
	f.t.Helper()
	e := f.handshake()
	e.answer("add-user", "error", "")
	e.answer("jabber:iq:roster", "error", "")
	return e
}

func (f *fakeServer) handshake() *end {
	f.t.Helper()
	e := f.accept(f.components)
	e.expect("usher.localhost")
	e.send("<stream:stream xmlns='jabber:component:accept' xmlns:stream='" + wire.NSStream + "' id='s'>")
	e.expect("handshake")
	e.send("<handshake/>")
	return e
}

// connect returns a client that has come through the door, and the server's end.
func (f *fakeServer) connect(features string) (c *xmpptest.Client, server *end) {
	f.t.Helper()
	dialed := inBackground(func() (err error) {
		c, err = xmpptest.Dial(f.Listeners[0].Address, "localhost", xmpptest.Options{})
		return err
	})
	server = f.greet(features)
	must(f.t, <-dialed)
	f.t.Cleanup(c.Close)
	return c, server
}

func (f *fakeServer) greet(features string) *end {
	f.t.Helper()
	server := f.accept(f.clients)
	server.expect("to='localhost'")
	server.send(serverHeader + "<stream:features>" + features + "</stream:features>")
	return server
}

// logIn returns both ends of a stream that has logged in with SASL2, whose request
// and answer may hold more.
func (f *fakeServer) logIn(request, answer string) (client, server *end, success string) {
	f.t.Helper()
	c, server := f.connect(mechanisms)
	client = newEnd(f.t, c.Conn)
	pass(client, server, "<authenticate xmlns='urn:xmpp:sasl:2'>"+request+"</authenticate>")
	server.send("<success xmlns='urn:xmpp:sasl:2'>" + answer + "</success>")
	return client, server, client.expect("success")
}

// pass checks that a frame goes through the door unchanged.
func pass(from, to *end, frame string) {
	from.t.Helper()
	from.send(frame)
	if got := to.next(); got != frame {
		from.t.Fatalf("%.200s arrived as %.200s", frame, got)
	}
}
