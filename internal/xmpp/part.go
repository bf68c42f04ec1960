package app

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/xmpp"
	"github.com/usher-invites/usher/internal/xmpp/component"
	"github.com/usher-invites/usher/internal/xmpp/doctor"
	"github.com/usher-invites/usher/internal/xmpp/state"
	"github.com/usher-invites/usher/tokens"
)

// xmppServer is Prosody or ejabberd, as reached through the component.
type xmppServer interface {
	xmpp.Storage
	xmpp.Rosters
	CheckRosters(ctx context.Context) error
}

func (s *Server) mountXMPP(ctx context.Context) error {
	if !s.Config.IsOn(tokens.XMPP) {
		return nil
	}
	x := &s.Config.XMPP
	service := &xmpp.Service{
		Ledger: s.Ledger, Accounts: s.Ledger.Directory(tokens.XMPP), Domain: x.Domain,
		HasDoor: x.HasDoor(), MinPasswordLength: s.Config.SignUp.MinPasswordLength, Log: s.Log,
	}
	probe := health.Probe{Name: "XMPP server", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	var link *component.Component
	settler := service.Accounts
	if x.HasServer() {
		var server xmppServer
		link, server = s.newXMPPComponent(s.Log)
		if err := s.mountXMPPComponent(service, link, server); err != nil {
			return err
		}
		probe.Check, settler = link.Probe, xmpp.Witnessed{Storage: server, Ledger: s.Ledger}
	}
	serveDoor, err := s.mountXMPPDoor(ctx, service, link)
	if err != nil {
		return err
	}
	s.chats, s.probes = append(s.chats, service), append(s.probes, probe)
	s.settle(tokens.XMPP, settler, func(ctx context.Context, r tokens.Redemption) { service.Introduce(ctx, r) })

	// The component outlives the door, whose last registrations need it.
	s.tasks = append(s.tasks, func(ctx context.Context) error {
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

// mountXMPPComponent points service at the real server.
func (s *Server) mountXMPPComponent(service *xmpp.Service, link *component.Component, server xmppServer) error {
	x := &s.Config.XMPP
	admins, err := xmpp.LocalNames(x.Admins, x.Domain)
	if err != nil {
		return fmt.Errorf("xmpp.admins: %w", err)
	}
	issuer := &xmpp.Issuer{Service: service, Desk: s.Desk, Admins: admins, Quota: x.MemberInvites, Now: s.Now}
	if s.Config.Limits.Enabled {
		issuer.Pace = ratelimit.New[string](30, 2*time.Minute)
	}
	self := doctor.Component{Link: link, Rosters: server, Reports: s.xmppState()}
	link.Issuer, link.OnAlive, link.OnLost = issuer, self.Report, self.Withdraw
	service.Accounts, service.Rosters = server, server
	return nil
}

func (a *App) newXMPPComponent(log *slog.Logger) (*component.Component, xmppServer) {
	x := &a.Config.XMPP
	link := component.New(component.Options{
		Address: x.ComponentAddress, Domain: x.Domain, Name: x.ComponentDomain, Secret: string(x.ComponentSecret), Log: log,
	})
	if x.EjabberdAPI != "" {
		return link, component.NewEjabberd(link, string(x.EjabberdAPI))
	}
	return link, component.Prosody{Component: link}
}

func (a *App) xmppState() *state.Store { return state.New(a.DB, a.Keyring, a.Now) }

func (a *App) xmppRule(draft *tokens.Draft) error { return xmpp.Tidy(draft, a.Config.XMPP.Domain) }

// Issuer returns a typed issuer as invites record it: a local XMPP address as the
// server spells it, and anything else as it is.
func (a *App) Issuer(typed string) string { return xmpp.Respell(typed, a.Config.XMPP.Domain) }

func (a *App) diagnoseXMPP(ctx context.Context) (findings []health.Finding) {
	x := &a.Config.XMPP
	if !a.Config.IsOn(tokens.XMPP) {
		return nil
	}
	if x.HasDoor() {
		findings = append(findings, doctor.Certificate(x, nil, a.Now()))
	}
	if !x.HasServer() {
		return findings
	}
	if _, err := xmpp.LocalNames(x.Admins, x.Domain); err != nil {
		findings = append(findings, health.Finding{
			Level: health.Problem, Subject: "XMPP admins", Detail: err.Error(), Fix: "list only local accounts in xmpp.admins",
		})
	}
	link, server := a.newXMPPComponent(slog.New(slog.DiscardHandler))
	findings = append(findings, doctor.Component{Link: link, Rosters: server, Reports: a.xmppState()}.Diagnose(ctx)...)
	return append(findings, doctor.Server(ctx, x)...)
}
