package component

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"sync"

	"mellium.im/xmlstream"
	"mellium.im/xmpp"
	"mellium.im/xmpp/component"
	"mellium.im/xmpp/jid"
	"mellium.im/xmpp/stream"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// Why the server does not take the component.
var (
	ErrShared = errors.New("another process is connected under this name: give each usher node its own xmpp.component_domain")
	ErrDenied = errors.New("the server refused the component: make xmpp.component_domain and xmpp.component_secret match its settings")
)

const (
	// idMark begins the id of every request by any usher.
	idMark = "usher-"
	// maxFrame has room for a large roster, which Prosody sends to say that an account exists.
	maxFrame = 16 << 20
	// maxRequests and maxModuleRequests are how many requests are served at once.
	// Anyone can send the first kind, and must not crowd out sign-ups.
	maxRequests       = 32
	maxModuleRequests = 1024
)

// link is one connection to the server.
type link struct {
	name, idPrefix     string
	conn               net.Conn
	session            *xmpp.Session
	closed             chan struct{}
	work               sync.WaitGroup
	slots, moduleSlots chan struct{}

	mu      sync.Mutex
	count   int
	waiting map[question]chan *iq
}

// question includes who was asked, so that nobody else can answer.
type question struct{ id, to string }

func (c *Component) connect(ctx context.Context) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", c.Address)
	if err != nil {
		return nil, fmt.Errorf("%w: start the server, or change xmpp.component_address", err)
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	screened := &screenedConn{conn: conn, frames: wire.NewReader(conn, maxFrame, math.MaxInt)}
	session, err := component.NewSession(context.WithoutCancel(ctx), jid.NewUnsafe("", c.Name, "").JID, []byte(c.Secret), screened)
	if err != nil {
		_ = conn.Close()
		return nil, explain(err)
	}
	return &link{
		name: c.Name, idPrefix: c.idPrefix, conn: conn, session: session,
		closed: make(chan struct{}), slots: make(chan struct{}, maxRequests), moduleSlots: make(chan struct{}, maxModuleRequests),
		waiting: map[question]chan *iq{},
	}, nil
}

func explain(err error) error {
	switch refusal, _ := errors.AsType[stream.Error](err); refusal.Err {
	case "conflict":
		return ErrShared
	case "not-authorized", "host-unknown":
		return fmt.Errorf("%w (%s)", ErrDenied, refusal.Err)
	}
	return fmt.Errorf("no component handshake: %w: check that xmpp.component_address is the server's component port", err)
}

// serve passes each IQ to receive until the connection or ctx ends.
func (l *link) serve(ctx context.Context, receive func(context.Context, *link, *iq)) error {
	defer close(l.closed)
	defer l.conn.Close()
	defer context.AfterFunc(ctx, func() { _ = l.conn.Close() })()
	err := l.session.Serve(xmpp.HandlerFunc(func(r xmlstream.TokenReadEncoder, start *xml.StartElement) error {
		var stanza iq
		if xml.NewTokenDecoder(xmlstream.MultiReader(xmlstream.Token(*start), r)).Decode(&stanza) == nil {
			receive(ctx, l, &stanza)
		}
		return nil
	}))
	if err == nil {
		return errors.New("the server closed the connection")
	}
	return fmt.Errorf("the connection broke: %w", err)
}

// ask sends a request and returns its result. A refusal is a [*StanzaError], and
// only a request that was never sent gives [tokens.ErrUnreachable]. The
// session's own SendIQ does not know the component namespace.
func (l *link) ask(ctx context.Context, kind, to string, payload xml.TokenReader) (*iq, error) {
	select {
	case <-l.closed:
		return nil, fmt.Errorf("%w: the component has just lost its connection", tokens.ErrUnreachable)
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: %w", tokens.ErrUnreachable, ctx.Err())
	default:
	}
	answers := make(chan *iq, 1)
	l.mu.Lock()
	l.count++
	q := question{l.idPrefix + strconv.Itoa(l.count), to}
	l.waiting[q] = answers
	l.mu.Unlock()
	defer l.forget(q)

	if err := l.send(element("", "iq", payload, "type", kind, "id", q.id, "from", l.name, "to", to)); err != nil {
		return nil, err
	}
	select {
	case answer := <-answers:
		return answer, answer.err()
	case <-l.closed:
		select {
		case answer := <-answers:
			return answer, answer.err()
		default:
			return nil, errors.New("the connection was lost before the server answered")
		}
	case <-ctx.Done():
		return nil, fmt.Errorf("the server did not answer: %w", ctx.Err())
	}
}

// forget returns where the answer to q is awaited, or nil.
func (l *link) forget(q question) chan<- *iq {
	l.mu.Lock()
	defer l.mu.Unlock()
	answers := l.waiting[q]
	delete(l.waiting, q)
	return answers
}

// send takes no context: giving up in mid-stanza would spoil the stream for everyone.
func (l *link) send(stanza xml.TokenReader) error {
	if err := l.session.Send(context.Background(), stanza); err != nil {
		_ = l.conn.Close()
		return fmt.Errorf("write to the server: %w", err)
	}
	return nil
}
