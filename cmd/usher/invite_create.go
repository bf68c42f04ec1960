package main

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

type inviteCreateCmd struct {
	draftFlags
	Token *string `help:"Choose the token instead of generating one." placeholder:"TOKEN"`
	Count *int    `help:"Make this many separate invites." placeholder:"N"`
	Send  bool    `help:"Send it to the address in --email."`
	mailFlags
}

func (inviteCreateCmd) Help() string {
	return "The defaults are one use, seven days, and the chat services that are on. A date alone means " +
		"the end of that day in local time. Piped, it prints only the links.\n\n" + examples(
		`usher invite create`,
		`usher invite create --uses 30 --expires 2027-01-31 --note "Class 7b"`,
		`usher invite create --name "Anna Berg" --email anna@example.org --send`,
		`usher invite create --count 25 --for matrix --room '#lobby:example.org'`,
		`usher invite create --for fasp --domain example.social --json`)
}

func (c *inviteCreateCmd) Run(ctx context.Context, s *session) error {
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	now := time.Now()
	edit, err := c.parse(a.Issuing, now)
	if err != nil {
		return inFlagTerms(err)
	}
	draft, count := a.Issuing.Defaults(now), 1
	if c.Domain != nil && a.Config.IsOn(tokens.FASP) {
		draft.Services = []tokens.Service{tokens.FASP}
	}
	edit(&draft)
	setIfGiven(&draft.Token, c.Token)
	setIfGiven(&count, c.Count)
	if c.Token != nil && draft.Token == "" {
		return inFlagTerms(&tokens.FieldError{Field: "token", Reason: "is empty: leave it out to generate one"})
	}
	if c.Send {
		if err := c.check(a); err != nil {
			return err
		}
		if draft.Email == "" {
			return errors.New("--send: needs --email")
		}
	}
	invites, err := a.Issuing.Create(ctx, draft, count)
	if err != nil {
		return inFlagTerms(err)
	}
	defer s.warnOf(ctx, a.Issuing, invites[0]) // last, where a QR code cannot push it out of sight
	if err = c.print(s, a, invites); err == nil && c.Send {
		_, err = c.send(ctx, s, a, invites)
	}
	return err
}

func (c *inviteCreateCmd) print(s *session, a *app.App, invites []tokens.Invite) error {
	count := len(invites)
	switch {
	case s.json && c.Count != nil:
		return printArray(s, each(invites), a.Issuing.JSON)
	case s.json:
		return s.printJSON(a.Issuing.JSON(invites[0]))
	case s.terminal && count == 1:
		err := s.printQR(a.Links.Invite(invites[0].Token))
		s.printInvite(a.Issuing, invites[0])
		return err
	}
	for _, invite := range invites {
		s.printf("%s", a.Links.Invite(invite.Token))
	}
	if first := invites[0]; s.terminal {
		s.printf("\n%s for %s, each %s used. Expiry: %s.", issuing.Plural(count, "invite"), servicesOf(first), usesOf(first), localTime(first.ExpiresAt))
	}
	return nil
}

// warnOf says what about an invite would not work at present.
func (s *session) warnOf(ctx context.Context, issuer *issuing.Service, invite tokens.Invite) {
	for _, warning := range issuer.Warnings(ctx, invite) {
		s.remark("Warning: %s", warning)
	}
}
