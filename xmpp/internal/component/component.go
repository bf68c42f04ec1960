// Package component is usher's connection to the real server (XEP-0114). Over it
// usher serves the invite commands (XEP-0401), and speaks to its module in the
// server. Without the module it makes accounts as an admin (XEP-0133).
package component

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/signup"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 5 * time.Second
	// timeout bounds the handshake, each write and each ping.
	timeout = 15 * time.Second
	// moduleTimeout bounds a request from the module, which waits a little longer for a registration.
	moduleTimeout = time.Minute
	// PingInterval is how often the connection is tested.
	PingInterval = 30 * time.Second
)

// Options say how to reach the server.
type Options struct {
	// Address is the server's component port, and Domain is where accounts are made.
	Address, Domain string
	// Name is the component's own domain.
	Name, Secret string
	// Issuer serves the invite commands. Without it they are not offered.
	Issuer Issuer
	// SignUps and Contacts serve the server's module. Without them it is turned away.
	SignUps  *signup.Service
	Contacts Approver
	// OnAlive, if set, is called once connected, and after each answered ping.
	OnAlive func(context.Context)
	// OnLost, if set, is called when a connection has ended.
	OnLost func(context.Context)
	Log    *slog.Logger
}

// Component is a connection that comes back when it is lost. It is safe for
// concurrent use.
type Component struct {
	Options
	// idPrefix tells answers to this process from answers to another.
	idPrefix string
	// tried is closed when the first attempt to connect has ended.
	tried     chan struct{}
	markTried func()
	// serving is read-locked by each request from the module, and locked by Drain.
	serving sync.RWMutex
	// asContact is locked while the component is in an account's roster: see [Prosody.CheckReset].
	asContact sync.Mutex

	mu      sync.Mutex
	current *link
	down    error
	// lastStray is when an answer meant for another process last came here.
	lastStray time.Time
}

// New returns a component that connects when it is Run.
func New(options Options) *Component {
	c := &Component{Options: options, idPrefix: idMark + random.Text(8) + "-", tried: make(chan struct{})}
	c.markTried = sync.OnceFunc(func() { close(c.tried) })
	return c
}

// Run keeps the component connected until ctx ends.
func (c *Component) Run(ctx context.Context) {
	var reported string
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		started := time.Now()
		err := c.RunOnce(ctx)
		if ctx.Err() != nil {
			return
		}
		if time.Since(started) > timeout+lastRetry {
			wait, reported = firstRetry, ""
		}
		if err.Error() != reported {
			reported = err.Error()
			c.Log.Warn("the XMPP component is not connected, and keeps trying", "component", c.Name, "error", err)
		}
		select {
		case <-time.After(wait/2 + rand.N(wait/2)):
		case <-ctx.Done():
			return
		}
	}
}

// RunOnce connects and serves, and returns why that ended.
func (c *Component) RunOnce(ctx context.Context) (err error) {
	defer func() { c.set(nil, err) }()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	l, err := c.connect(ctx)
	if err != nil {
		return err
	}
	c.set(l, nil)
	c.Log.Info("the XMPP component is connected", "component", c.Name)

	l.work.Go(func() { cancel(c.keepAlive(ctx, l)) })
	err = l.serve(ctx, c.receive)
	cancel(err)
	c.set(nil, context.Cause(ctx))
	l.work.Wait()
	if c.OnLost != nil {
		c.OnLost(ctx)
	}
	return context.Cause(ctx)
}

// keepAlive notices a server that vanished without closing the connection.
func (c *Component) keepAlive(ctx context.Context, l *link) error {
	for {
		if c.OnAlive != nil {
			c.OnAlive(ctx)
		}
		select {
		case <-time.After(PingInterval):
		case <-ctx.Done():
			return ctx.Err()
		}
		pingCtx, cancel := context.WithTimeout(ctx, timeout)
		_, err := l.ask(pingCtx, "get", c.Domain, element(nsPing, "ping", nil))
		cancel()
		if _, answered := errors.AsType[*StanzaError](err); err != nil && !answered {
			return fmt.Errorf("ping the server: %w", err)
		}
	}
}

func (c *Component) set(l *link, down error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.current, c.down = l, down
	c.markTried()
}

// link returns the connection, or an error that wraps [tokens.ErrUnreachable].
// Just after start-up it waits for the first attempt.
func (c *Component) link(ctx context.Context) (*link, error) {
	select {
	case <-c.tried:
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: the component is still connecting", tokens.ErrUnreachable)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current == nil {
		return nil, fmt.Errorf("%w: %w", tokens.ErrUnreachable, c.down)
	}
	return c.current, nil
}

// Connected returns why the component cannot work, or nil.
func (c *Component) Connected(ctx context.Context) error {
	if _, err := c.link(ctx); err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.lastStray) < 4*PingInterval {
		return ErrShared
	}
	return nil
}

// noteStray is how two nodes under one name show on ejabberd, which accepts both
// and gives each stanza to either.
func (c *Component) noteStray() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.lastStray) > PingInterval {
		c.Log.Error("the XMPP component got an answer meant for another process", "component", c.Name, "error", ErrShared)
	}
	c.lastStray = time.Now()
}
