package main

import (
	"context"
	"errors"
	"reflect"
	"time"
)

type inviteEditCmd struct {
	inviteArg
	draftFlags
}

func (inviteEditCmd) Help() string {
	return "What is not named stays as it is, and an empty value clears a field.\n\n" + examples(
		`usher invite edit spring-fair --uses 50 --expires 2w`,
		`usher invite edit inv_4kq2v8xw3m9pz7ab --expires never --note ""`)
}

func (c *inviteEditCmd) Run(ctx context.Context, s *session) error {
	if reflect.ValueOf(c.draftFlags).IsZero() {
		return errors.New("name something to change, such as --uses, --expires or --note")
	}
	a, invite, err := s.find(ctx, c.Invite)
	if err != nil {
		return err
	}
	edit, err := c.parse(a.Issuing, time.Now())
	if err == nil {
		invite, err = a.Issuing.Edit(ctx, invite.ID, edit)
	}
	if err != nil {
		return inFlagTerms(err)
	}
	defer s.warnOf(ctx, a.Issuing, invite)
	if s.json {
		return s.printJSON(a.Issuing.JSON(invite))
	}
	s.printInvite(a.Issuing, invite)
	return nil
}
