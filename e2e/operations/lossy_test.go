package operations_test

import (
	"bytes"
	"io"
	"math/rand/v2"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
)

// lossyLink stands between usher and a chat server, and cuts the connection at
// some of the requests that make an account. Two in three of those still reach
// the server, so usher cannot know which it was.
type lossyLink struct {
	address string
	losses  atomic.Int32
	faulty  atomic.Bool

	mu     sync.Mutex
	random *rand.Rand
}

// startLossyLink forwards to server. Requests that make an account contain marker.
func startLossyLink(t *testing.T, server, marker string, seed uint64) *lossyLink {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	link := &lossyLink{address: listener.Addr().String(), random: rand.New(rand.NewPCG(seed, 1))}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go link.forward(client, server, []byte(marker))
		}
	}()
	return link
}

func (l *lossyLink) forward(client net.Conn, address string, marker []byte) {
	defer client.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	for buffer := make([]byte, 32<<10); ; {
		n, err := client.Read(buffer)
		if err != nil {
			return
		}
		lose, deliver := l.decide(bytes.Contains(buffer[:n], marker))
		if lose {
			_ = client.Close()
		}
		if deliver {
			_, err = server.Write(buffer[:n])
		}
		if lose {
			time.Sleep(100 * time.Millisecond) // a server may drop the work of a client that has gone
		}
		if lose || err != nil {
			return
		}
	}
}

func (l *lossyLink) decide(makesAccount bool) (lose, deliver bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	// The first is always lost, so that every run has a loss on every link.
	if !makesAccount || !l.faulty.Load() || l.losses.Load() > 0 && l.random.IntN(6) > 0 {
		return false, true
	}
	l.losses.Add(1)
	return true, l.random.IntN(3) > 0
}
