package door

import (
	"context"
	"io"
	"net"
	"slices"
	"sync"
	"time"
)

const (
	// A peer that takes less than writeChunk in writeTimeout is dropped.
	writeChunk   = 16 << 10
	writeTimeout = time.Minute
	// farewell bounds each step of closing a connection.
	farewell = 2 * time.Second
	// maxDrain is how much unread input is discarded at the end.
	maxDrain = 4 << 20
)

// peer is one side of a session, to which two goroutines write whole frames.
type peer struct {
	conn  net.Conn
	mu    sync.Mutex
	ended bool
}

func (p *peer) write(ctx context.Context, data []byte) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.writeLocked(ctx, data)
}

// writeLocked goes on when ctx has ended, but no longer waits for a slow peer.
func (p *peer) writeLocked(ctx context.Context, data []byte) error {
	if p.ended {
		return net.ErrClosed
	}
	for chunk := range slices.Chunk(data, writeChunk) {
		_ = p.conn.SetWriteDeadline(time.Now().Add(writeTimeout))
		if ctx.Err() != nil {
			p.hurry()
		}
		if _, err := p.conn.Write(chunk); err != nil {
			p.ended = true
			return err
		}
	}
	return nil
}

// hurry cuts short a write under way.
func (p *peer) hurry() { _ = p.conn.SetWriteDeadline(time.Now().Add(farewell)) }

// end sends the last words, if there are any, and closes the sending half.
func (p *peer) end(ctx context.Context, last string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if half, ok := p.conn.(interface{ CloseWrite() error }); ok && p.writeLocked(ctx, []byte(last)) == nil {
		_ = half.CloseWrite()
	}
	p.ended = true
}

// drain reads what the other side is still sending. Closing with input unread
// resets the connection, and they might never see the stream error.
func drain(conn net.Conn) {
	_ = conn.SetReadDeadline(time.Now().Add(farewell))
	_, _ = io.CopyN(io.Discard, conn, maxDrain)
}
