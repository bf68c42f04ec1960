package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/admin/apikey"
)

type adminCmd struct {
	Link adminLinkCmd `cmd:"" help:"Print a one-time sign-in link for the console."`
	Key  struct {
		Create keyCreateCmd `cmd:"" help:"Make an API key, and print it once."`
		List   keyListCmd   `cmd:"" help:"List API keys."`
		Revoke keyRevokeCmd `cmd:"" help:"End an API key."`
	} `cmd:"" help:"Manage API keys."`
}

type adminLinkCmd struct{}

func (adminLinkCmd) Help() string { return examples(`usher admin link`) }

func (adminLinkCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	link, err := a.ConsoleLink(ctx)
	if err != nil {
		return err
	}
	return s.report(struct {
		URL string `json:"url"`
	}{link}, "%s", link)
}

type keyCreateCmd struct {
	Name  string   `arg:"" help:"What the key is for."`
	Scope []string `help:"What it may do: read, issue, redeem, fasp, admin." default:"admin" aliases:"scopes" placeholder:"SCOPE"`
}

func (keyCreateCmd) Help() string {
	return "Without --scope the key may do everything.\n\n" +
		examples(`usher admin key create synadm`, `usher admin key create welcome-bot --scope issue`)
}

func (c *keyCreateCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	scopes := make([]apikey.Scope, len(c.Scope))
	for n, scope := range c.Scope {
		scopes[n] = apikey.Scope(strings.ToLower(strings.TrimSpace(scope)))
	}
	key, secret, err := a.APIKeys.Create(ctx, c.Name, scopes)
	if err != nil {
		return err
	}
	if s.terminal && !s.json {
		s.remark("Copy this key now: it cannot be shown again.")
	}
	return s.report(struct {
		apikey.Key
		Secret string `json:"key"`
	}{key, secret}, "%s", secret)
}

type keyListCmd struct{}

func (keyListCmd) Help() string { return examples(`usher admin key list`) }

func (keyListCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	keys, err := a.APIKeys.List(ctx)
	if err != nil {
		return err
	}
	if s.json || len(keys) == 0 {
		return s.report(append([]apikey.Key{}, keys...), "There are no API keys.")
	}
	rows := [][]string{{"ID", "NAME", "SCOPES", "CREATED", "REVOKED"}}
	for _, key := range keys {
		revoked := ""
		if key.RevokedAt != nil {
			revoked = localTime(*key.RevokedAt)
		}
		rows = append(rows, []string{key.ID, key.Name, strings.Trim(fmt.Sprint(key.Scopes), "[]"), localTime(key.CreatedAt), revoked})
	}
	s.printTable(rows)
	return nil
}

type keyRevokeCmd struct {
	Key string `arg:"" help:"The key's name or id."`
}

func (keyRevokeCmd) Help() string { return examples(`usher admin key revoke welcome-bot`) }

func (c *keyRevokeCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	key, err := a.APIKeys.Revoke(ctx, c.Key)
	if errors.Is(err, apikey.ErrUnknown) {
		return fmt.Errorf("%w: usher admin key list shows their names", err)
	} else if err != nil {
		return err
	}
	return s.report(key, "Revoked the key %s.", key.Name)
}
