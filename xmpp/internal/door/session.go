package door

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/xmpp/internal/signup"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// errClosed ends a session whose stream was closed in good order.
var errClosed = errors.New("the stream is closed")

// session is one client. One goroutine reads the client, and while there is a
// connection to the server a second reads that.
type session struct {
	*Door
	client      peer
	frames      *wire.Reader
	from, local netip.AddrPort
	// stop ends the session from any goroutine. A [*wire.Error] is sent to the client.
	stop       context.CancelCauseFunc
	loginTimer *time.Timer
	loggedIn   atomic.Bool
	// opened is whether the client has been sent a header since its stream last began.
	opened atomic.Bool
	// ours is false for a stream to another of the server's domains, which gets no invites.
	ours bool

	// The rest belongs to the goroutine that reads the client.
	server *upstream
	header []byte
	signUp signup.Session
}

// serve runs a session to its end. With a refusal, that is all the client hears.
func (d *Door) serve(ctx context.Context, conn net.Conn, direct bool, refusal *wire.Error) {
	defer conn.Close()
	s := &session{Door: d, from: addrPort(conn.RemoteAddr()), local: addrPort(conn.LocalAddr())}
	s.client.conn, s.signUp.From = conn, s.from.Addr()
	ctx, s.stop = context.WithCancelCause(event.WithActor(ctx, "xmpp"))
	timeout := d.LoginTimeout
	if refusal != nil {
		timeout = farewell
	}
	s.loginTimer = time.AfterFunc(timeout, func() {
		s.stop(&wire.Error{Condition: "connection-timeout", Text: fmt.Sprintf("no login within %s", timeout)})
	})
	defer s.loginTimer.Stop()
	interrupted := make(chan struct{})
	context.AfterFunc(ctx, func() {
		defer close(interrupted)
		_ = conn.SetReadDeadline(time.Now())
		_ = conn.SetWriteDeadline(time.Now().Add(farewell))
	})

	s.stop(s.run(ctx, direct, refusal))
	<-interrupted
	s.finish(ctx)
	if _, refused := errors.AsType[*wire.Error](context.Cause(ctx)); refused {
		drain(conn)
	}
}

func (s *session) run(ctx context.Context, direct bool, refusal *wire.Error) error {
	config := s.directTLS
	if !direct {
		if refusal != nil {
			return refusal
		}
		if err := s.awaitStartTLS(ctx); err != nil {
			return err
		}
		config = s.startTLS
	}
	secure := tls.Server(s.client.conn, config)
	if err := secure.Handshake(); err != nil {
		s.client.end(ctx, "")
		return err
	}
	s.client.conn = secure
	s.opened.Store(false)
	if refusal != nil {
		return refusal
	}
	s.frames = wire.NewReader(secure, MaxBytesBeforeLogin, MaxDepth)
	if err := s.open(ctx); err != nil {
		return err
	}
	for ctx.Err() == nil {
		frame, err := s.frames.Next()
		if err == nil {
			err = s.fromClient(ctx, frame)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *session) fromClient(ctx context.Context, frame wire.Frame) error {
	switch {
	case frame.Kind == wire.Close:
		return s.closeStream(ctx)
	case s.loggedIn.Load():
		if frame.Kind == wire.Open {
			s.opened.Store(false)
		}
		return s.server.send(ctx, frame, s.redirectCommand(frame))
	case frame.Kind == wire.Space:
		return nil
	case frame.Kind == wire.Open:
		// A client that is sure of its login may restart without waiting to hear of it.
		if s.server == nil || !s.server.used.Load() {
			return &wire.Error{Condition: "policy-violation", Text: "the stream is open already"}
		}
		return s.pass(ctx, frame)
	}
	e, err := wire.Parse(frame)
	if err != nil {
		return err
	}
	if e.Name.Space == wire.NSTLS {
		return &wire.Error{Condition: "policy-violation", Text: "the stream is encrypted already"}
	}
	if answer, handled := s.answerSignUp(ctx, e); handled {
		return s.client.write(ctx, []byte(answer))
	}
	return s.pass(ctx, frame)
}

// closeStream lets the server have the last word, which may be a final ack.
func (s *session) closeStream(ctx context.Context) error {
	if s.server != nil && s.server.used.Load() && s.server.write(ctx, []byte(wire.StreamEnd)) == nil {
		select {
		case <-ctx.Done():
		case <-time.After(5 * farewell):
		}
	}
	return errClosed
}

// finish tells both sides that the session is over. A client that has logged in
// is dropped in silence unless it is at fault, and so is the server, so that the
// session can be resumed.
func (s *session) finish(ctx context.Context) {
	var toClient, toServer string
	cause := context.Cause(ctx)
	refusal, refused := errors.AsType[*wire.Error](cause)
	switch {
	case refused:
		s.Log.Debug("the XMPP door ended a stream", "reason", refusal)
		toClient, toServer = refusal.XML(), wire.StreamEnd
	case errors.Is(cause, errClosed):
		toClient = wire.StreamEnd
	case errors.Is(cause, context.Canceled) && !s.loggedIn.Load():
		toClient = (&wire.Error{Condition: "system-shutdown", Text: "the server is restarting"}).XML()
	}
	if toClient != "" && !s.opened.Load() {
		toClient = s.ownHeader() + toClient
	}
	s.client.end(ctx, toClient)
	if s.server != nil {
		s.server.end(ctx, toServer)
		_ = s.server.conn.SetReadDeadline(time.Now().Add(farewell))
		<-s.server.done
	}
}
