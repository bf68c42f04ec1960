package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

type memberResetCmd struct {
	Name    string           `arg:"" help:"A member's username, address or id, or the name or address of an account that usher did not make."`
	Service []tokens.Service `help:"Only the account on this service: matrix, xmpp, ldap or app. May be repeated." placeholder:"NAME"`
}

func (memberResetCmd) Help() string {
	return examples(`usher member reset anna`, `usher member reset @old-timer:example.org`, `usher member reset ben --service matrix --service xmpp`)
}

func (c *memberResetCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	created, err := a.Resets().Create(ctx, c.Name, c.Service)
	if field, ok := errors.AsType[*tokens.FieldError](err); ok && field.Field == "services" {
		return errors.New("--service: " + field.Reason)
	} else if err != nil {
		return err
	}
	for _, warning := range created.Warnings {
		s.remark("Warning: %s", oneLine(warning))
	}
	if s.json || !s.terminal {
		return s.report(created, "%s", created.URL)
	}
	if err := s.printQR(created.URL); err != nil {
		return err
	}
	s.printf("%s\n", created.URL)
	s.printf("Whoever opens this link can set a new password, once, until %s, for:", localTime(created.ExpiresAt))
	for _, account := range created.Accounts {
		s.printf("  %s (%s)", oneLine(account.Address), services.Find(account.Service).Label)
	}
	s.printf("It cannot be shown again. To revoke it: usher member resets --revoke %s", created.ID)
	return nil
}

type memberResetsCmd struct {
	Revoke string `help:"Revoke the link with this id." placeholder:"ID"`
}

func (memberResetsCmd) Help() string {
	return examples(`usher member resets`, `usher member resets --revoke rst_fs4yv2m8kcesbazf`)
}

func (c *memberResetsCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	if c.Revoke != "" {
		link, err := a.Resets().Revoke(ctx, c.Revoke)
		if errors.Is(err, reset.ErrUnknown) {
			return fmt.Errorf("%w: give an id, as usher member resets shows it", err)
		} else if err != nil {
			return err
		}
		return s.report(link, "The link %s is %s.", link.ID, link.State)
	}
	links, err := a.Resets().List(ctx)
	switch {
	case err != nil:
		return err
	case s.json:
		return printArray(s, each(links), func(link reset.Link) reset.Link { return link })
	case len(links) == 0:
		s.remark("No reset link was made in the last 30 days.")
		return nil
	}
	rows := [][]string{{"ID", "STATE", "EXPIRES", "SERVICE", "ACCOUNT", "PASSWORD"}}
	for _, link := range links {
		for _, account := range link.Accounts {
			rows = append(rows, []string{link.ID, string(link.State), localTime(link.ExpiresAt), string(account.Service), account.Address, passwordState(account)})
		}
	}
	s.printTable(rows)
	return nil
}

func passwordState(a reset.Account) string {
	switch {
	case a.SetAt != nil:
		return "set " + localTime(*a.SetAt)
	case a.Problem != "":
		return "failed: " + a.Problem
	}
	return "not set"
}
