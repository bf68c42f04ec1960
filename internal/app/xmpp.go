package app

import (
	"context"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/health"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/xmpp"
	"github.com/usher-invites/usher/internal/xmpp/component"
	"github.com/usher-invites/usher/tokens"
)

// xmppServer is Prosody or ejabberd, as reached through the component.
type xmppServer interface {
	tokens.Accounts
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
	s.chats = append(s.chats, service)
	probe := health.Probe{Name: "XMPP server", Check: func(context.Context) (string, error) { return "built-in directory", nil }}
	if x.HasServer() {
		link, err := s.mountXMPPComponent(service)
		if err != nil {
			return err
		}
		probe.Check = func(ctx context.Context) (string, error) {
			if err := link.Connected(ctx); err != nil {
				return "", err
			}
			if err := link.CheckAdmin(ctx); err != nil {
				return "", fmt.Errorf("the component cannot make accounts (run usher doctor): %w", err)
			}
			return "connected as " + x.ComponentDomain, nil
		}
		s.tasks = append(s.tasks, func(ctx context.Context) error { link.Run(ctx); return nil })
	}
	s.probes = append(s.probes, probe)
	s.settle(tokens.XMPP, service.Accounts, func(ctx context.Context, r tokens.Redemption) { service.Introduce(ctx, r) })
	return nil
}

// mountXMPPComponent points service at the real server.
func (s *Server) mountXMPPComponent(service *xmpp.Service) (*component.Component, error) {
	x := &s.Config.XMPP
	admins, err := xmpp.LocalNames(x.Admins, x.Domain)
	if err != nil {
		return nil, fmt.Errorf("xmpp.admins: %w", err)
	}
	issuer := &xmpp.Issuer{Service: service, Desk: s.Desk, Admins: admins, Quota: x.MemberInvites, Now: s.Now}
	if s.Config.Limits.Enabled {
		issuer.Pace = ratelimit.New[string](30, 2*time.Minute)
	}
	link, server := s.newXMPPComponent()
	link.Issuer = issuer
	service.Accounts, service.Rosters = server, server
	return link, nil
}

func (a *App) newXMPPComponent() (*component.Component, xmppServer) {
	x := &a.Config.XMPP
	link := component.New(component.Options{
		Address: x.ComponentAddress, Domain: x.Domain, Name: x.ComponentDomain, Secret: string(x.ComponentSecret), Log: a.Log,
	})
	if x.EjabberdAPI != "" {
		return link, component.NewEjabberd(link, string(x.EjabberdAPI))
	}
	return link, component.Prosody{Component: link}
}

func (a *App) xmppRule(draft *tokens.Draft) error { return xmpp.Tidy(draft, a.Config.XMPP.Domain) }

func (a *App) diagnoseXMPP(context.Context) []health.Finding { return nil }
