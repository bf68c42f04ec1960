package main

import (
	"cmp"
	"context"
	"strings"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/app"
)

type faspCmd struct {
	List    faspListCmd    `cmd:"" help:"List the registered servers."`
	Show    faspShowCmd    `cmd:"" help:"Show one server."`
	Suspend faspSuspendCmd `cmd:"" help:"Stop calls from and to a server."`
	Resume  faspResumeCmd  `cmd:"" help:"Serve a suspended server again."`
	Remove  faspRemoveCmd  `cmd:"" help:"Delete a server's registration."`
	Link    faspLinkCmd    `cmd:"" help:"Replace the private link of a server's admin."`
	Inspect faspInspectCmd `cmd:"" help:"Validate a registration token of the earlier draft."`

	Status  faspStatusCmd  `cmd:"" help:"Show what discovery has indexed, and its queue."`
	Search  faspSearchCmd  `cmd:"" help:"Search the indexed accounts."`
	Trends  faspTrendsCmd  `cmd:"" help:"Show the trending posts, hashtags and links."`
	Block   faspBlockCmd   `cmd:"" help:"Erase a host or an account from the index, and keep it out."`
	Unblock faspUnblockCmd `cmd:"" help:"Let a host or an account be indexed again."`
	Blocks  faspBlocksCmd  `cmd:"" help:"List the blocked hosts and accounts."`
}

func (faspCmd) Help() string {
	return examples(`usher invite create --for fasp --domain example.social`, `usher fasp list`, `usher fasp suspend example.social`)
}

type serverArg struct {
	Server string `arg:"" help:"The server's id or domain."`
}

// find opens the core and returns the server. A domain must name just one.
func (arg serverArg) find(ctx context.Context, s *session) (*app.App, admin.Server, error) {
	a, err := s.open(ctx)
	if err != nil {
		return nil, admin.Server{}, err
	}
	server, err := a.Servers.Find(ctx, arg.Server)
	return a, server, err
}

type faspListCmd struct{}

func (faspListCmd) Help() string { return examples(`usher fasp list`, `usher fasp list --json`) }

func (faspListCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	servers, err := a.Servers.List(ctx)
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

func capabilitiesOf(server admin.Server) string {
	return cmp.Or(strings.Join(server.Capabilities, ","), "none")
}
