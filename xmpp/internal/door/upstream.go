package door

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	connectTimeout = 10 * time.Second
	// maxServerBytes has room for a large roster. The server's frames have no limit of
	// depth, or anyone could cut a user off by sending them a deep message.
	maxServerBytes = 16 << 20
)

// upstream is a session's connection to the real server.
type upstream struct {
	peer
	acks acks
	// used is whether the client has said anything to the server but its header.
	// Until then the connection can be lost and made again unnoticed.
	used, lost atomic.Bool
	done       chan struct{}
}

// ProxyHeader returns the PROXY protocol's line, version 1, for a connection.
func ProxyHeader(from, to netip.AddrPort) string {
	family := "TCP6"
	if from.Addr().Is4() {
		family = "TCP4"
	}
	return fmt.Sprintf("PROXY %s %s %s %d %d\r\n", family, from.Addr(), to.Addr(), from.Port(), to.Port())
}

// connect opens a stream to the server with the client's own header. It returns
// the server's header and features, as the client is to get them.
func (s *session) connect(ctx context.Context) ([]byte, error) {
	greeting, err := s.dial(ctx)
	refused, isRefusal := errors.AsType[*refusedError](err)
	switch {
	case isRefusal && s.lastFeatures.Load() != nil:
		// The server has taken other streams, so this one's header is at fault.
	case err == nil && s.serverDown.Swap(false):
		s.Log.Info("the XMPP door reaches the server again")
	case err != nil && ctx.Err() == nil && s.ours && !s.serverDown.Swap(true):
		s.Log.Warn("the XMPP door cannot reach the server: check xmpp.server and xmpp.proxy_protocol", "error", err)
	}
	if isRefusal {
		return nil, &wire.Error{Condition: refused.condition, Text: "the chat server refused the stream"}
	}
	if err != nil {
		return nil, serverGone()
	}
	return greeting, nil
}

// refusedError is a stream error, such as host-unknown, in place of the server's features.
type refusedError struct{ condition string }

func (e *refusedError) Error() string { return "it answered " + e.condition }

func serverGone() *wire.Error {
	return &wire.Error{Condition: "remote-connection-failed", Text: "the chat server cannot be reached: try again later"}
}

func (s *session) dial(ctx context.Context) ([]byte, error) {
	conn, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", s.Server)
	if err != nil {
		return nil, err
	}
	_ = conn.SetDeadline(time.Now().Add(connectTimeout))
	frames := wire.NewReader(conn, maxServerBytes, math.MaxInt)
	keep := context.AfterFunc(ctx, func() { _ = conn.Close() })
	greeting, err := s.greet(conn, frames)
	if keep(); err != nil {
		_ = conn.Close()
		return nil, err
	}
	_ = conn.SetDeadline(time.Time{})
	server := &upstream{peer: peer{conn: conn}, done: make(chan struct{})}
	s.server = server
	go func() {
		defer close(server.done)
		defer conn.Close()
		defer context.AfterFunc(ctx, server.hurry)()
		err := s.readServer(ctx, server, frames)
		if _, final := errors.AsType[*wire.Error](err); final {
			server.end(ctx, wire.StreamEnd) // or the server would keep the session for a resumption
		}
		if server.lost.Store(true); server.used.Load() {
			s.stop(err)
		}
	}()
	return greeting, nil
}

func (s *session) greet(conn net.Conn, frames *wire.Reader) ([]byte, error) {
	opening := s.header
	if s.ProxyProtocol {
		opening = append([]byte(ProxyHeader(s.from, s.local)), opening...)
	}
	if _, err := conn.Write(opening); err != nil {
		return nil, err
	}
	frame, err := frames.NextMarkup()
	if err != nil {
		return nil, err
	}
	if frame.Kind != wire.Open {
		return nil, errors.New("it sent no stream header")
	}
	header := slices.Clone(frame.Raw)
	if frame, err = frames.NextMarkup(); err != nil {
		return nil, err
	}
	features, err := wire.Parse(frame)
	if err != nil {
		return nil, err
	}
	if frame.Name != "features" {
		return nil, &refusedError{wire.ErrorIn(features).Condition}
	}
	edited := editFeatures(features, s.ours)
	if s.ours {
		s.lastFeatures.Store(&edited)
	}
	return append(header, edited...), nil
}
