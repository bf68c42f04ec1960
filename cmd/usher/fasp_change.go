package main

import (
	"context"
)

type faspSuspendCmd struct{ serverArg }

func (faspSuspendCmd) Help() string {
	return "The registration is kept, and usher fasp resume undoes this.\n\n" + examples(`usher fasp suspend example.social`)
}

func (c *faspSuspendCmd) Run(ctx context.Context, s *session) error {
	a, server, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	if server, err = a.Servers.Suspend(ctx, server.ID); err != nil {
		return err
	}
	return s.report(server, "Suspended %s (%s).", server.Domain, server.ID)
}

type faspResumeCmd struct{ serverArg }

func (faspResumeCmd) Help() string { return examples(`usher fasp resume example.social`) }

func (c *faspResumeCmd) Run(ctx context.Context, s *session) error {
	a, server, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	if server, err = a.Servers.Resume(ctx, server.ID); err != nil {
		return err
	}
	return s.report(server, "Resumed %s (%s), which is now %s.", server.Domain, server.ID, server.State)
}

type faspRemoveCmd struct{ serverArg }

func (faspRemoveCmd) Help() string {
	return "This ends usher's subscriptions there, deletes the server's keys and debug log, and cannot be undone. " +
		"The invite's use stays spent.\n\n" +
		examples(`usher fasp remove example.social`)
}

func (c *faspRemoveCmd) Run(ctx context.Context, s *session) error {
	a, server, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	if err := a.Servers.Remove(ctx, server.ID); err != nil {
		return err
	}
	return s.report(struct {
		ID      string `json:"id"`
		Removed bool   `json:"removed"`
	}{server.ID, true}, "Removed %s (%s).", server.Domain, server.ID)
}

type faspLinkCmd struct{ serverArg }

func (faspLinkCmd) Help() string {
	return "For an admin who has lost the link given at sign-up. The old one stops working.\n\n" + examples(`usher fasp link example.social`)
}

func (c *faspLinkCmd) Run(ctx context.Context, s *session) error {
	a, server, err := c.find(ctx, s)
	if err != nil {
		return err
	}
	link, err := a.Servers.NewLink(ctx, server.ID)
	if err != nil {
		return err
	}
	return s.report(struct {
		ID  string `json:"id"`
		URL string `json:"sign_in_url"`
	}{server.ID, link}, "%s", link)
}
