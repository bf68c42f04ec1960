package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/issuing"
)

// grantFlags say what a key's invites may name. Nil means not given.
type grantFlags struct {
	Room    []string `help:"A private Matrix room or an XMPP group chat that its invites may name, or * for any. Repeatable." aliases:"xmpp-room" placeholder:"ROOM" sep:"none"`
	Contact []string `help:"An XMPP contact that its invites may name, or * for any. Repeatable." placeholder:"JID" sep:"none"`
}

func (f grantFlags) grant() apikey.Grant { return apikey.Grant{Rooms: f.Room, Contacts: f.Contact} }

type keyCreateCmd struct {
	Name  string   `arg:"" help:"What the key is for."`
	Scope []string `help:"What it may do: read, issue, mail, redeem, fasp, metrics, admin." default:"admin" aliases:"scopes" placeholder:"SCOPE"`
	grantFlags
}

func (keyCreateCmd) Help() string {
	return "Without --scope the key may do everything. With issue, its invites may name public Matrix rooms, the rooms in the settings, and what --room and --contact allow.\n\n" +
		examples(`usher admin key create synadm`, `usher admin key create teacher --scope issue --room '#class-7b:example.org'`,
			`usher admin key create prometheus --scope metrics`)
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
	key, secret, err := a.Admin().CreateKey(ctx, c.Name, scopes, c.grant())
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
	rows := [][]string{{"ID", "NAME", "SCOPES", "CREATED", "REVOKED", "MAY NAME"}}
	for _, key := range keys {
		revoked := ""
		if key.RevokedAt != nil {
			revoked = localTime(*key.RevokedAt)
		}
		rows = append(rows, []string{key.ID, key.Name, strings.Trim(fmt.Sprint(key.Scopes), "[]"), localTime(key.CreatedAt), revoked, oneLine(key.Describe())})
	}
	s.printTable(rows)
	return nil
}

type keyEditCmd struct {
	Key string `arg:"" help:"The key's name or id."`
	grantFlags
}

func (keyEditCmd) Help() string {
	return "Each flag replaces its whole list, and an empty value clears it. Invites that the key has issued stay as they are.\n\n" +
		examples(`usher admin key edit teacher --room '#class-7b:example.org' --room '#class-8a:example.org'`, `usher admin key edit bot --room '' --contact ''`)
}

func (c *keyEditCmd) Run(ctx context.Context, s *session) error {
	if c.Room == nil && c.Contact == nil {
		return errors.New("give --room or --contact")
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	key, err := a.Admin().EditKey(ctx, c.Key, c.grant())
	if err != nil {
		return withKeyHint(err)
	}
	return s.report(key, "The invites of %s may name %s.", key.Name, oneLine(cmp.Or(key.Describe(), "only public Matrix rooms and the rooms in the settings")))
}

type keyRevokeCmd struct {
	Key     string `arg:"" help:"The key's name or id."`
	Invites bool   `help:"Also revoke its invites that can still admit someone."`
}

func (keyRevokeCmd) Help() string {
	return examples(`usher admin key revoke welcome-bot`, `usher admin key revoke leaked-bot --invites`)
}

func (c *keyRevokeCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	key, err := a.Admin().RevokeKey(ctx, c.Key, c.Invites)
	switch {
	case err != nil:
		return withKeyHint(err)
	case c.Invites:
		return s.report(key, "Revoked the key %s and its %s.", key.Name, issuing.Plural(key.RevokedInvites, "usable invite"))
	case key.LiveInvites > 0:
		return s.report(key, "Revoked the key %s. It still has %s, which this revokes too:\n  usher admin key revoke %s --invites",
			key.Name, issuing.Plural(key.LiveInvites, "usable invite"), key.ID)
	}
	return s.report(key, "Revoked the key %s.", key.Name)
}

func withKeyHint(err error) error {
	if errors.Is(err, apikey.ErrUnknown) {
		return fmt.Errorf("%w: usher admin key list shows their names", err)
	}
	return err
}
