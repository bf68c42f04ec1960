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
	"github.com/usher-invites/usher/xmpp/internal/setup"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

// Part plugs XMPP into usher. It is exported for usher's own use, and
// promises nothing to other modules.
func Part() node.Part {
	return node.Part{
		Service: tokens.XMPP, Check: checkSettings, Setup: setup.Steps, Mount: mount, Diagnose: diagnose,
		Tidy:    func(c *config.Config, draft *tokens.Draft) error { return tidyDraft(draft, c.XMPP.Domain) },
		Respell: func(c *config.Config, typed string) string { return respell(typed, c.XMPP.Domain) },
	}
}

// realServer is Prosody or ejabberd, as reached through the component.
type realServer interface {
	accountStorage
	rosters
	CheckRosters(ctx context.Context) error
}

func mount(ctx context.Context, s *node.Server) error {
	if !s.Config.IsOn(tokens.XMPP) {
		return nil
	}
	x := &s.Config.XMPP
	accounts := &service{
		Ledger: s.Ledger, Accounts: s.Ledger.Directory(tokens.XMPP), Domain: x.Domain,
		HasDoor: x.HasDoor(), MinPasswordLength: s.Config.SignUp.MinPasswordLength, Log: s.Log,
	}
	probe := health.Probe{Name: "XMPP server", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	var link *component.Component
	settler := accounts.Accounts
	if x.HasServer() {
		var server realServer
		link, server = newComponent(x, s.Log)
		if err := mountComponent(s, accounts, link, server); err != nil {
			return err
		}
		probe.Check, settler = link.Probe, storageChecked{accountStorage: server, Ledger: s.Ledger}
	}
	serveDoor, err := mountDoor(ctx, s, accounts, link)
	if err != nil {
		return err
	}
	s.Accounts, s.Probes = append(s.Accounts, accounts), append(s.Probes, probe)
	s.Settle(tokens.XMPP, settler, func(ctx context.Context, r tokens.Redemption) { accounts.Introduce(ctx, r) })

	// The component outlives the door, whose last registrations need it.
	s.Go(func(ctx context.Context) error {
		var running sync.WaitGroup
		defer running.Wait()
		if link != nil {
			linkCtx, stop := context.WithCancel(context.WithoutCancel(ctx))
			defer stop()
			running.Go(func() { link.Run(linkCtx) })
		}
		serveDoor(ctx)
		<-ctx.Done()
		return nil
	})
	return nil
}

// mountComponent points service at the real server.
func mountComponent(s *node.Server, accounts *service, link *component.Component, server realServer) error {
	x := &s.Config.XMPP
	admins, err := localNames(x.Admins, x.Domain)
	if err != nil {
		return fmt.Errorf("xmpp.admins: %w", err)
	}
	commands := &issuer{Service: accounts, Issuing: s.Issuing, Admins: admins, Quota: x.MemberInvites, Now: s.Now}
	commands.Pace = node.Limiter[string](s.Node, 30, 2*time.Minute)
	self := doctor.Component{Link: link, Rosters: server, Reports: state.New(s.DB, s.Keyring, s.Now)}
	link.Issuer, link.OnAlive, link.OnLost = commands, self.Report, self.Withdraw
	accounts.Accounts, accounts.Rosters = server, server
	return nil
}

func newComponent(x *config.XMPP, log *slog.Logger) (*component.Component, realServer) {
	link := component.New(component.Options{
		Address: x.ComponentAddress, Domain: x.Domain, Name: x.ComponentDomain, Secret: string(x.ComponentSecret), Log: log,
	})
	if x.EjabberdAPI != "" {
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
	findings = append(findings, doctor.Component{Link: link, Rosters: server, Reports: state.New(n.DB, n.Keyring, n.Now)}.Diagnose(ctx)...)
	return append(findings, doctor.Server(ctx, x)...)
}
