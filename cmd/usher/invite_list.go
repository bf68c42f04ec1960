package main

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/tokens"
)

// filterFlags select invites.
type filterFlags struct {
	State  string `help:"Only invites that are active, used_up, expired or revoked." placeholder:"STATE"`
	For    string `help:"Only invites for this service." placeholder:"SERVICE" aliases:"service"`
	Issuer string `help:"Only invites of this issuer." placeholder:"NAME"`
	Note   string `help:"Only invites whose note contains this, in any letter case." placeholder:"TEXT"`
}

func (f filterFlags) filter(a *app.App) tokens.Filter {
	state := strings.NewReplacer("-", "_", " ", "_").Replace(strings.ToLower(f.State))
	return tokens.Filter{State: tokens.State(state), Service: tokens.Service(strings.ToLower(f.For)), Issuer: a.Issuer(f.Issuer), Note: f.Note}
}

type inviteListCmd struct {
	filterFlags
	Limit int `help:"At most this many." placeholder:"N"`
}

func (inviteListCmd) Help() string {
	return examples(`usher invite list`, `usher invite list --state active --for xmpp`, `usher invite list --note "class 7b" --json`)
}

func (c *inviteListCmd) Run(ctx context.Context, s *session) error {
	if c.Limit < 0 {
		return errors.New("--limit: must not be negative")
	}
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	filter := c.filter(a)
	filter.Limit = c.Limit
	invites := a.Ledger.List(ctx, filter)
	if s.json {
		return inFlagTerms(printArray(s, invites, a.Issuing.JSON))
	}
	rows := [][]string{{"ID", "TOKEN", "STATE", "FOR", "USED", "EXPIRES", "ISSUER", "NOTE"}}
	for invite, err := range invites {
		if err != nil {
			return inFlagTerms(err)
		}
		rows = append(rows, []string{
			invite.ID, invite.Token, string(invite.State), servicesOf(invite), usesOf(invite),
			localTime(invite.ExpiresAt), invite.Issuer, shorten(cmp.Or(invite.Note, invite.Name, invite.Email), 40),
		})
	}
	if len(rows) == 1 {
		s.remark("No invites found.")
		return nil
	}
	s.printTable(fitted(rows, "TOKEN", "ISSUER", "FOR"))
	return nil
}

func shorten(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return text
}
