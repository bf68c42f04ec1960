package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/fasp/provider"
	"github.com/usher-invites/usher/internal/fediverse"
)

type faspCmd struct {
	List    faspListCmd    `cmd:"" help:"List the registered servers."`
	Show    faspShowCmd    `cmd:"" help:"Show one server."`
	Suspend faspSuspendCmd `cmd:"" help:"Stop calls from and to a server."`
	Resume  faspResumeCmd  `cmd:"" help:"Serve a suspended server again."`
	Remove  faspRemoveCmd  `cmd:"" help:"Delete a server's registration."`
	Link    faspLinkCmd    `cmd:"" help:"Replace the private link of a server's admin."`
	Inspect faspInspectCmd `cmd:"" help:"Validate a registration token of the earlier draft."`
}

func (faspCmd) Help() string {
	return examples(`usher invite create --for fasp --domain example.social`, `usher fasp list`, `usher fasp suspend example.social`)
}

type serverArg struct {
	Server string `arg:"" help:"The server's id or domain."`
}

// find opens the core and returns the server. A domain must name just one.
func (arg serverArg) find(ctx context.Context, s *session) (*app.App, fediverse.Server, error) {
	a, err := s.open(ctx)
	if err != nil {
		return nil, fediverse.Server{}, err
	}
	server, err := a.FASPServers().Get(ctx, arg.Server)
	if !errors.Is(err, fediverse.ErrNotFound) {
		return a, server, err
	}
	var servers []fediverse.Server
	if address, err := provider.ParseAddress(arg.Server); err == nil {
		if servers, err = a.FASPServers().AtDomain(ctx, address.Domain()); err != nil {
			return nil, server, err
		}
	}
	switch len(servers) {
	case 0:
		return nil, server, fmt.Errorf("%w: give an id or a domain, as usher fasp list shows them", err)
	case 1:
		return a, servers[0], nil
	}
	var ids []string
	for _, server := range servers {
		ids = append(ids, fmt.Sprintf("%s (%s)", server.ID, server.State))
	}
	return nil, server, fmt.Errorf("%s is registered more than once: give one of %s", servers[0].Domain, strings.Join(ids, ", "))
}

type faspListCmd struct{}

func (faspListCmd) Help() string { return examples(`usher fasp list`, `usher fasp list --json`) }

func (faspListCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	servers, err := a.FASPServers().List(ctx)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(servers)
	}
	if len(servers) == 0 {
		s.remark("No server has registered. Invite one with: usher invite create --for fasp")
		return nil
	}
	rows := [][]string{{"ID", "DOMAIN", "STATE", "METHOD", "CAPABILITIES", "REGISTERED"}}
	for _, server := range servers {
		rows = append(rows, []string{
			server.ID, server.Domain, string(server.State), string(server.Method), capabilitiesOf(server), localTime(server.CreatedAt),
		})
	}
	s.printTable(rows)
	return nil
}

type faspShowCmd struct{ serverArg }

func (faspShowCmd) Help() string { return examples(`usher fasp show example.social`) }

func (c *faspShowCmd) Run(ctx context.Context, s *session) error {
	_, server, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(server)
	}
	confirmed := "not yet"
	if server.ConfirmedAt != nil {
		confirmed = localTime(*server.ConfirmedAt)
	}
	s.printTable([][]string{
		{"Id", server.ID},
		{"Domain", server.Domain},
		{"State", string(server.State)},
		{"Method", string(server.Method)},
		{"Capabilities", capabilitiesOf(server)},
		{"Fingerprint", cmp.Or(server.Fingerprint, "none")},
		{"Base URL", cmp.Or(server.BaseURL, "not sent yet")},
		{"Email", server.Email},
		{"Invite", server.InviteID},
		{"Registered", localTime(server.CreatedAt)},
		{"Confirmed", confirmed},
	})
	return nil
}

func capabilitiesOf(server fediverse.Server) string {
	return cmp.Or(strings.Join(server.Capabilities, ","), "none")
}
