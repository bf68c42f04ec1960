package main

import (
	"context"

	"github.com/usher-invites/usher/internal/issuing"
)

type memberStopCmd struct{ memberArg }

func (memberStopCmd) Help() string {
	return "Their usable invites are revoked, and they can make no more. Their accounts stay.\n\n" +
		examples(`usher member stop anna`, `usher member stop romeo@example.org --json`)
}

func (c *memberStopCmd) Run(ctx context.Context, s *session) error {
	a, m, err := s.findMember(ctx, c.Name)
	if err != nil {
		return err
	}
	stopped, err := a.Members.Stop(ctx, m)
	if err != nil {
		return err
	}
	return s.report(stopped, "Stopped %s from inviting: %s.\nRevoked %s.",
		issuing.Plural(len(stopped.Members), "member"), oneLine(namesOf(stopped.Members)), issuing.Plural(len(stopped.Revoked), "usable invite"))
}
