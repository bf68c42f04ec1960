package door

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsSASL2 = "urn:xmpp:sasl:2"
	// maxEdited is the largest frame that is looked into after login.
	maxEdited = 64 << 10
)

// pass sends the server a frame from before login.
func (s *session) pass(ctx context.Context, frame wire.Frame) error {
	if s.Server == "" {
		text := "this service only makes accounts: no chat server is set up behind it, so nobody can log in"
		return &wire.Error{Condition: "remote-connection-failed", Text: text}
	}
	// The server may have tired of waiting while the person chose a name.
	if s.server == nil || s.server.lost.Load() && !s.server.used.Load() {
		if _, err := s.connect(ctx); err != nil {
			return err
		}
	}
	s.server.used.Store(true)
	if s.server.lost.Load() || s.server.send(ctx, frame, frame.Raw) != nil {
		return serverGone()
	}
	return nil
}

// send writes data, which is frame or an edit of it, and counts it.
func (u *upstream) send(ctx context.Context, frame wire.Frame, data []byte) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.acks.sending(frame)
	return u.writeLocked(ctx, data)
}

func (s *session) readServer(ctx context.Context, server *upstream, frames *wire.Reader) error {
	for {
		frame, err := frames.Next()
		switch {
		case err != nil && !s.loggedIn.Load():
			return serverGone()
		case err != nil: // not wrapped: a framing error here is not the client's fault
			return errors.New("the connection to the server broke")
		case frame.Kind == wire.Close:
			return errClosed
		case !server.used.Load():
			continue
		}
		data, err := s.fromServer(ctx, server, frame)
		if err == nil {
			err = s.client.write(ctx, data)
		}
		if err != nil {
			return err
		}
	}
}

// fromServer returns what the client gets in place of frame: nearly always the same.
func (s *session) fromServer(ctx context.Context, server *upstream, frame wire.Frame) ([]byte, error) {
	switch {
	case frame.Kind == wire.Open:
		s.opened.Store(true)
	case frame.Kind != wire.Child || len(frame.Raw) > maxEdited:
	case frame.Name == "iq" && s.ours:
		return s.editCommands(frame), nil
	case frame.Name == "presence" && s.ours:
		return s.approveContact(ctx, server, frame), nil
	case !frame.IsStanza():
		e, err := wire.Parse(frame)
		switch {
		case err != nil:
			return nil, errors.New("the server sent broken XML")
		case frame.Name == "features":
			return editFeatures(e, false), nil
		case e.Is(wire.NSSASL, "success") || e.Is(nsSASL2, "success"):
			s.loginTimer.Stop()
			s.frames.SetMaxBytes(s.MaxStanzaBytes)
			s.loggedIn.Store(true)
		}
		return s.correctAcks(ctx, server, frame, e)
	}
	return frame.Raw, nil
}
