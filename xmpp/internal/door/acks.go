package door

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/xmpp/internal/state"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	// nsManagement begins every version of XEP-0198's namespace.
	nsManagement = "urn:xmpp:sm:"
	// maxPending bounds the door's stanzas that a client has not had acknowledged.
	maxPending = 512
)

// acks keeps stream management (XEP-0198) right when the door sends stanzas in a
// client's name. The server counts them and the client does not, so the door takes
// them off every count that the server reports.
type acks struct {
	// These are guarded by the upstream's lock.
	requested bool   // the client has sent enable or resume
	enabled   bool   // and the server has agreed
	sent      uint32 // stanzas to the server since then, as the server will count them
	id        string // by which the session is resumed

	// offset belongs to the goroutine that reads the server.
	offset state.Offset
}

// sending notes a frame of the client's.
func (a *acks) sending(frame wire.Frame) {
	if frame.IsStanza() {
		a.sent++
		return
	}
	if a.enabled || frame.Kind != wire.Child || len(frame.Raw) > maxEdited || !frame.Contains(nsManagement) {
		return
	}
	e, _ := wire.Parse(frame) // the server will refuse what does not parse
	if resume := management(e, "resume"); resume != nil || management(e, "enable") != nil {
		a.requested, a.sent, a.id = true, 0, resume.Attr("previd")
	}
}

// management finds an element of XEP-0198, which may be inside one of SASL2 (XEP-0388).
func management(e *wire.Element, name string) *wire.Element {
	if e == nil || e.Name.Local == name && strings.HasPrefix(e.Name.Space, nsManagement) {
		return e
	}
	for _, child := range e.Children {
		if found := management(child, name); found != nil {
			return found
		}
	}
	return nil
}

// insert sends stanzas in the client's name. Their places are stored first, so
// that any node can correct the count after a resumption, even if this one dies.
func (s *session) insert(ctx context.Context, server *upstream, stanzas ...string) error {
	server.mu.Lock()
	defer server.mu.Unlock()
	a := &server.acks
	if a.requested {
		offset := state.Offset{Counted: a.offset.Counted, Pending: slices.Clone(a.offset.Pending)}
		for n := range uint32(len(stanzas)) {
			offset.Pending = append(offset.Pending, a.sent+n+1)
		}
		if a.enabled && a.id != "" {
			if err := s.Offsets.SaveOffset(ctx, a.id, offset); err != nil {
				return err
			}
		}
		a.offset = offset
	}
	a.sent += uint32(len(stanzas))
	return server.writeLocked(ctx, []byte(strings.Join(stanzas, "")))
}

// correctAcks follows the server's side of stream management, and returns the
// frame with the count that the client expects.
func (s *session) correctAcks(ctx context.Context, server *upstream, frame wire.Frame, e *wire.Element) ([]byte, error) {
	a := &server.acks
	if ack := management(e, "a"); ack != nil {
		return withCount(frame, ack, &a.offset), nil
	}
	resumed, failed, enabled := management(e, "resumed"), management(e, "failed"), management(e, "enabled")
	if resumed == nil && failed == nil && enabled == nil {
		return frame.Raw, nil
	}
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	server.mu.Lock()
	defer server.mu.Unlock()

	data := frame.Raw
	var err error
	if failed.Attr("h") != "" && !a.enabled {
		// The count of a session that has ended is optional, so it can go if it cannot be corrected.
		if old, err := s.Offsets.Offset(ctx, a.id); err == nil {
			data = withCount(frame, failed, &old)
		} else {
			data = failed.WithAttr("h", "")
		}
	}
	switch {
	case resumed != nil:
		data, err = s.resume(ctx, a, frame, resumed)
	case enabled != nil:
		if a.enabled, a.id = true, enabled.Attr("id"); a.id != "" && !a.offset.IsZero() {
			err = s.Offsets.SaveOffset(ctx, a.id, a.offset)
		}
	case !a.enabled:
		a.offset = state.Offset{}
	}
	if err != nil {
		// A wrong count could lose messages. This ends the session, and the client begins another.
		s.Log.Warn("an XMPP session cannot be resumed without the database", "error", err)
		return nil, &wire.Error{Condition: "internal-server-error", Text: "the session cannot be resumed: connect again"}
	}
	return data, nil
}

func (s *session) resume(ctx context.Context, a *acks, frame wire.Frame, resumed *wire.Element) (data []byte, err error) {
	if a.offset, err = s.Offsets.Offset(ctx, a.id); err != nil {
		return nil, err
	}
	a.enabled = true
	a.sent += count(resumed)
	if a.offset.IsZero() {
		return frame.Raw, nil
	}
	data = withCount(frame, resumed, &a.offset)
	a.offset.Pending = nil // what the server has not counted by now was lost with the old connection
	return data, s.Offsets.SaveOffset(ctx, a.id, a.offset)
}

func withCount(frame wire.Frame, e *wire.Element, offset *state.Offset) []byte {
	if offset.IsZero() {
		return frame.Raw
	}
	return e.WithAttr("h", strconv.FormatUint(uint64(offset.Apply(count(e))), 10))
}

func count(e *wire.Element) uint32 {
	h, _ := strconv.ParseUint(e.Attr("h"), 10, 32)
	return uint32(h)
}
