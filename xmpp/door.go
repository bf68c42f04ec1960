package xmpp

import (
	"context"
	"fmt"
	"net"
	"sync"

	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/xmpp/internal/certs"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/door"
	"github.com/usher-invites/usher/xmpp/internal/signup"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

// mountDoor binds the door's ports, and returns the function that serves them.
// The link is nil for the built-in directory.
func mountDoor(ctx context.Context, s *node.Server, signUps *signup.Service, inviters *contacts, link *component.Component) (func(context.Context), error) {
	x := &s.Config.XMPP
	if !x.HasDoor() {
		return func(context.Context) {}, nil
	}
	certificate, err := doorCertificate(s)
	if err != nil {
		return nil, err
	}
	options := door.Options{
		Domain: x.Domain, Server: x.Server, ProxyProtocol: x.ProxyProtocol, GetCertificate: certificate.Get,
		SignUps: signUps, Component: link, Contacts: inviters, Offsets: state.New(s.DB, s.Keyring, s.Now),
		LoginTimeout: x.LoginTimeout, MaxStanzaBytes: x.MaxStanzaBytes, MaxConnections: x.MaxConnections, Log: s.Log,
	}
	if s.Config.Limits.Enabled {
		options.MaxPerAddress = x.MaxConnectionsPerAddress
	}
	if x.Server != "" {
		s.Every(node.SweepInterval, "sweep XMPP sessions", options.Offsets.Sweep)
	} else if x.HasServer() {
		s.Log.Warn("xmpp.server is not set, so clients can register through the door but not log in")
	}
	d := door.New(options)
	s.Metrics.Gauge("usher_door_connections", "XMPP clients connected to this node.", func() float64 { return float64(d.Connections()) })

	var startTLS, directTLS net.Listener
	if x.Listen != "" {
		if startTLS, err = s.Listen(ctx, "XMPP", "xmpp.listen", x.Listen); err != nil {
			return nil, err
		}
	}
	if x.ListenTLS != "" {
		if directTLS, err = s.Listen(ctx, "XMPP over TLS", "xmpp.listen_tls", x.ListenTLS); err != nil {
			return nil, err
		}
	}
	return func(ctx context.Context) {
		var serving sync.WaitGroup
		for _, listener := range []net.Listener{startTLS, directTLS} {
			if listener != nil {
				serving.Go(func() { d.Serve(ctx, listener, listener == directTLS) })
			}
		}
		serving.Wait()
	}, nil
}

func doorCertificate(s *node.Server) (*certs.Files, error) {
	x := &s.Config.XMPP
	if x.Cert != "" {
		return certs.Load(string(x.Cert), string(x.Key), s.Log)
	}
	file, err := certs.Trial(string(s.Config.Data), x.Domain, s.Now())
	if err != nil {
		return nil, fmt.Errorf("make the XMPP door's trial certificate: %w: set xmpp.cert and xmpp.key, or a data folder that usher may write to", err)
	}
	return certs.Load(file, file, s.Log)
}
