package door_test

import (
	"context"
	"log/slog"
	"net"
	"syscall"
	"testing"
	"time"

	"github.com/usher-invites/usher/xmpp/internal/door"
)

// watchedListener hands over each connection when the door asks for the next.
type watchedListener struct {
	net.Listener
	last     net.Conn
	accepted chan net.Conn
}

func (l *watchedListener) Accept() (_ net.Conn, err error) {
	if l.last != nil {
		l.accepted <- l.last
	}
	l.last, err = l.Listener.Accept()
	return l.last, err
}

func TestIdleClientsAreLeftAloneForMinutes(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	watched := &watchedListener{Listener: listener, accepted: make(chan net.Conn, 1)}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go door.New(door.Options{LoginTimeout: time.Hour, Log: slog.New(slog.DiscardHandler)}).Serve(ctx, watched, false)
	client, err := net.Dial("tcp", listener.Addr().String())
	must(err)
	defer client.Close()

	socket, err := (<-watched.accepted).(*net.TCPConn).SyscallConn()
	must(err)
	var seconds int
	must(socket.Control(func(fd uintptr) {
		seconds, err = syscall.GetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_KEEPIDLE)
	}))
	if must(err); seconds != 15*60 {
		t.Fatalf("the first keep-alive comes after %d seconds", seconds)
	}
}
