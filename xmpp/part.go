package xmpp

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/doctor"
	"github.com/usher-invites/usher/xmpp/internal/modules"
	"github.com/usher-invites/usher/xmpp/internal/setup"
	"github.com/usher-invites/usher/xmpp/internal/signup"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

// Part plugs XMPP into usher. It is exported for usher's own use, and
// promises nothing to other modules.
func Part() node.Part {
	return node.Part{
		Service: tokens.XMPP, Check: checkSettings, Setup: setup.Steps, Mount: mount, Diagnose: diagnose, Module: modules.Source,
		CheckReset: checkReset,
		Tidy:       func(c *config.Config, draft *tokens.Draft) error { return tidyDraft(draft, c.XMPP.Domain) },
		Respell:    func(c *config.Config, typed string) string { return respell(typed, c.XMPP.Domain) },
	}
}

// realServer is Prosody or ejabberd, as reached through the component.
type realServer interface {
	accountStorage
	welcomeServer
	resetServer
	Probe(ctx context.Context) (string, error)
}

func mount(ctx context.Context, s *node.Server) error {
	if !s.Config.IsOn(tokens.XMPP) {
		return nil
	}
	x := &s.Config.XMPP
	accounts := &service{
		Ledger: s.Ledger, Accounts: s.Ledger.Directory(tokens.XMPP), Domain: x.Domain,
		InApps: x.HasDoor() || x.Module, MinPasswordLength: s.Config.SignUp.MinPasswordLength, Log: s.Log,
		resetter: resetter{settings: x, directory: s.Ledger.Directory(tokens.XMPP)},
	}
	signUps := &signup.Service{Ledger: s.Ledger, Accounts: accounts, TermsURL: s.Config.Terms.URL, RequestURL: s.RequestURL(), MinPasswordLength: accounts.MinPasswordLength, Log: s.Log}
	inviters := &contacts{Ledger: s.Ledger, Domain: x.Domain, Now: s.Now, Guesses: node.Limiter[[2]string](s.Node, 10, time.Minute)}
	probe := health.Probe{Name: "XMPP server", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	var link *component.Component
	if x.HasServer() {
		var server realServer
		link, server = newComponent(x, s.Log)
		if err := mountComponent(s, accounts, link, server); err != nil {
			return err
		}
		if probe.Check = server.Probe; x.Module {
			link.SignUps, link.Contacts = signUps, inviters
		}
	} else {
		s.Settle(tokens.XMPP, accounts.Accounts, nil)
	}
	serveDoor, err := mountDoor(ctx, s, signUps, inviters, link)
	if err != nil {
		return err
	}
	s.Accounts, s.Probes = append(s.Accounts, accounts), append(s.Probes, probe)

	// The component outlives the last registrations, which need it.
	s.Go(func(ctx context.Context) error {
		var running sync.WaitGroup
		defer running.Wait()
		if link != nil {
			linkCtx, stop := context.WithCancel(context.WithoutCancel(ctx))
			defer stop()
			defer link.Drain()
			running.Go(func() { link.Run(linkCtx) })
		}
		serveDoor(ctx)
		<-ctx.Done()
		return nil
	})
	return nil
}

// mountComponent points accounts at the real server.
func mountComponent(s *node.Server, accounts *service, link *component.Component, server realServer) error {
	x := &s.Config.XMPP
	admins, err := localNames(x.Admins, x.Domain)
	if err != nil {
		return fmt.Errorf("xmpp.admins: %w", err)
	}
	commands := &issuer{Service: accounts, Issuing: s.Issuing, Members: s.Members, Admins: admins, Quota: x.MemberInvites, Now: s.Now}
	commands.Pace = node.Limiter[string](s.Node, 30, 2*time.Minute)
	store := state.New(s.DB, s.Keyring, s.Now)
	self := doctor.Component{Link: link, Server: server, Settings: x, Reports: store}
	link.Issuer, link.OnAlive, link.OnLost = commands, self.Report, self.Withdraw

	welcome := &welcomer{Ledger: s.Ledger, Store: store, Server: server, Domain: x.Domain, Rooms: x.Rooms, Now: s.Now, Log: s.Log}
	accounts.Accounts, accounts.Welcomer, accounts.server = server, welcome, server
	mountResetCheck(s, server)
	s.Every(welcomeInterval, "set up new XMPP accounts", welcome.Retry)
	s.Settle(tokens.Contact, unapproved{}, nil)
	s.Settle(tokens.XMPP, storageChecked{accountStorage: server, Ledger: s.Ledger},
		func(ctx context.Context, r tokens.Redemption) { welcome.Welcome(ctx, r) })
	return nil
}

func newComponent(x *config.XMPP, log *slog.Logger) (*component.Component, realServer) {
	link := component.New(component.Options{
		Address: x.ComponentAddress, Domain: x.Domain, Name: x.ComponentDomain, Secret: string(x.ComponentSecret), Log: log,
	})
	switch {
	case x.Module:
		return link, component.Module{Component: link}
	case x.EjabberdAPI != "":
		return link, component.NewEjabberd(link, string(x.EjabberdAPI))
	}
	return link, component.Prosody{Component: link}
}

func diagnose(ctx context.Context, n *node.Node) (findings []health.Finding) {
	x := &n.Config.XMPP
	if x.HasDoor() {
		findings = append(findings, doctor.Certificate(x, nil, n.Now()))
	}
	if !x.HasServer() {
		return findings
	}
	if _, err := localNames(x.Admins, x.Domain); err != nil {
		findings = append(findings, health.Finding{
			Level: health.Problem, Subject: "XMPP admins", Detail: err.Error(), Fix: "list only local accounts in xmpp.admins",
		})
	}
	link, server := newComponent(x, slog.New(slog.DiscardHandler))
	return append(findings, doctor.Component{Link: link, Server: server, Settings: x, Reports: state.New(n.DB, n.Keyring, n.Now)}.Diagnose(ctx)...)
}
