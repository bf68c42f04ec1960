package component

import (
	"net"
	"time"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// screenedConn keeps from the session what it has no use for. Anyone on the XMPP
// network can write to a component, and the session would take an element of the
// stream's own namespace, even deep in a stanza, as the end of the stream.
type screenedConn struct {
	conn   net.Conn
	frames *wire.Reader
	unread []byte
}

func (s *screenedConn) Read(p []byte) (int, error) {
	for len(s.unread) == 0 {
		frame, err := s.frames.Next()
		if err != nil {
			return 0, err
		}
		if frame.Kind != wire.Space && (!frame.IsStanza() || wanted(frame)) {
			s.unread = frame.Raw
		}
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func wanted(frame wire.Frame) bool {
	if frame.Name != "iq" {
		return false
	}
	stanza, err := wire.Parse(frame)
	return err == nil && !usesStreamNamespace(stanza)
}

func usesStreamNamespace(e *wire.Element) bool {
	for _, child := range e.Children {
		if usesStreamNamespace(child) {
			return true
		}
	}
	return e.Name.Space == wire.NSStream || e.Name.Space == "stream"
}

func (s *screenedConn) Write(p []byte) (int, error) {
	_ = s.conn.SetWriteDeadline(time.Now().Add(timeout))
	return s.conn.Write(p)
}
