// Package door takes XMPP clients in front of the real server. It ends TLS,
// answers preauth (XEP-0445) and registration (XEP-0077) itself, and passes the
// rest on. After login it never adds or removes a stanza toward the client, so
// that stream management (XEP-0198) keeps counting right.
package door

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/signup"
	"github.com/usher-invites/usher/xmpp/internal/state"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// Limits on what a client sends.
const (
	MaxBytesBeforeLogin = 16 << 10
	MaxDepth            = 64
)

// maxRefusals bounds the connections past a limit that are being told so. Any
// more are closed without a word.
const maxRefusals = 256

// keepAliveAfter is how long a connection is idle before TCP tests it. Go's 15
// seconds would keep a phone's radio awake.
const keepAliveAfter = 15 * time.Minute

// Options set up a door. Limits that are zero are off.
type Options struct {
	Domain string
	// Server is the real server's client port. Without it nobody can log in.
	Server         string
	ProxyProtocol  bool
	GetCertificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)

	SignUps *signup.Service
	// Component, Contacts and Offsets are needed if there is a Server.
	Component *component.Component
	Contacts  component.Approver
	Offsets   *state.Store

	LoginTimeout                  time.Duration
	MaxStanzaBytes                int
	MaxConnections, MaxPerAddress int
	Log                           *slog.Logger
}

// Door serves any number of listeners under one set of limits.
type Door struct {
	Options
	startTLS, directTLS *tls.Config
	// lastFeatures is what the server last offered, for use while it is down.
	lastFeatures atomic.Pointer[[]byte]
	serverDown   atomic.Bool
	refusals     chan struct{}

	mu        sync.Mutex
	open      int
	byNetwork map[netip.Addr]int
}

// New returns a door that is not listening yet.
func New(options Options) *Door {
	return &Door{
		Options:   options,
		startTLS:  &tls.Config{GetCertificate: options.GetCertificate},
		directTLS: &tls.Config{GetCertificate: options.GetCertificate, NextProtos: []string{"xmpp-client"}},
		refusals:  make(chan struct{}, maxRefusals),
		byNetwork: map[netip.Addr]int{},
	}
}

// Connections returns how many clients are connected.
func (d *Door) Connections() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.open
}

// Serve takes clients until ctx ends, with direct TLS (XEP-0368) or else STARTTLS.
// It closes listener, and returns when registrations under way have their answers.
func (d *Door) Serve(ctx context.Context, listener net.Listener, direct bool) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // such as no file descriptor left, which passes
			d.Log.Warn("the XMPP door cannot take a connection", "error", err)
			time.Sleep(time.Second)
			continue
		}
		if tcp, ok := conn.(*net.TCPConn); ok {
			_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: keepAliveAfter, Interval: time.Minute, Count: 5})
		}
		network := ratelimit.Network(addrPort(conn.RemoteAddr()).Addr())
		refusal := d.enter(network)
		if refusal == nil {
			sessions.Go(func() {
				defer d.leave(network)
				d.serve(ctx, conn, direct, nil)
			})
			continue
		}
		select {
		case d.refusals <- struct{}{}:
			sessions.Go(func() {
				defer func() { <-d.refusals }()
				d.serve(ctx, conn, direct, refusal)
			})
		default:
			_ = conn.Close()
		}
	}
}

func (d *Door) enter(network netip.Addr) *wire.Error {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.MaxPerAddress > 0 && d.byNetwork[network] >= d.MaxPerAddress:
		return &wire.Error{Condition: "policy-violation", Text: "too many connections from your address"}
	case d.MaxConnections > 0 && d.open >= d.MaxConnections:
		return &wire.Error{Condition: "resource-constraint", Text: "the server is full: try again later"}
	}
	d.open++
	d.byNetwork[network]++
	return nil
}

func (d *Door) leave(network netip.Addr) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.open--
	if d.byNetwork[network]--; d.byNetwork[network] == 0 {
		delete(d.byNetwork, network)
	}
}

func addrPort(addr net.Addr) netip.AddrPort {
	tcp, _ := addr.(*net.TCPAddr)
	parsed := tcp.AddrPort()
	return netip.AddrPortFrom(parsed.Addr().Unmap().WithZone(""), parsed.Port())
}
