package main

import (
	"context"
	"net"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/tokens"
)

type serveCmd struct {
	Phone bool `help:"Open a trial to the local network, and print a QR code for a phone."`
}

func (serveCmd) Help() string {
	return "With no settings it runs a trial that only this machine can reach, and prints a first invite.\n\n" +
		examples(`usher serve`, `usher serve --phone`, `USHER_LISTEN=127.0.0.1:9000 usher serve`, `usher serve --config /etc/usher/usher.toml`)
}

func (cmd serveCmd) Run(ctx context.Context, s *session) error {
	ctx = event.WithActor(ctx, "usher")
	c, err := s.config()
	if err == nil && cmd.Phone {
		err = listenForPhones(c)
	}
	if err != nil {
		return err
	}
	listener, err := node.Listen(ctx, "listen", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	if strings.HasSuffix(c.Listen, ":0") {
		c.Listen = listener.Addr().String()
	}
	if cmd.Phone {
		c.PublicURL, c.BuiltinDirectory = "http://"+c.Listen, true
	}
	a, err := s.openWith(ctx, c)
	if err != nil {
		return err
	}
	server, err := a.NewServer(ctx)
	if err != nil {
		return err
	}
	defer server.Close()
	if err := greet(ctx, s, a, server, listener); err != nil {
		return err
	}
	if err := s.out.Flush(); err != nil {
		return err
	}
	// The live heap is so small that Go would collect every few hundred requests.
	// This raises that floor, and takes no memory itself, since it is never touched.
	defer runtime.KeepAlive(make([]byte, 8<<20))
	debug.FreeOSMemory() // an idle server would keep what its start-up left behind for minutes
	return server.Run(ctx, listener)
}

type greeting struct {
	Listen    string              `json:"listen"`
	PublicURL string              `json:"public_url"`
	Services  []tokens.Service    `json:"services"`
	Listeners []node.Listener     `json:"doors"`
	Invite    *issuing.InviteJSON `json:"invite,omitempty"`
	Console   string              `json:"console_url,omitempty"`
}

func greet(ctx context.Context, s *session, a *app.App, server *node.Server, listener net.Listener) error {
	g := greeting{
		Listen: listener.Addr().String(), PublicURL: server.Links.URL(""),
		Services: server.Config.On(), Listeners: append([]node.Listener{}, server.Listeners...),
	}
	var invite tokens.Invite
	if server.Config.Unconfigured() {
		var err error
		if invite, err = a.TrialInvite(ctx); err != nil {
			return err
		}
		if g.Console, err = a.ConsoleLink(ctx); err != nil {
			return err
		}
		g.Invite = new(server.Issuing.JSON(invite))
	}
	if s.json {
		return s.printJSON(g)
	}
	s.printf("usher is listening on http://%s, for %s.", g.Listen, issuing.Join(g.Services))
	for _, other := range g.Listeners {
		s.printf("%s is listening on %s.", other.Name, other.Address)
	}
	if g.Invite == nil {
		s.printf("Its public address is %s.", g.PublicURL)
		return nil
	}
	return printTrial(s, g, invite, !server.Links.Loopback())
}
