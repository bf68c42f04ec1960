package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/member"
)

type memberCmd struct {
	List   memberListCmd   `cmd:"" help:"List the people who have joined, newest first."`
	Show   memberShowCmd   `cmd:"" help:"Show a member, who invited them, and whom they invited."`
	Reset  memberResetCmd  `cmd:"" help:"Make a link with which someone sets a new password."`
	Resets memberResetsCmd `cmd:"" help:"List the reset links of the last 30 days, or revoke one."`
	Page   memberPageCmd   `cmd:"" help:"Give, replace or revoke a member's page for inviting friends."`
	Stop   memberStopCmd   `cmd:"" help:"Stop the invites of a member, and of everyone they brought in."`
}

// memberArg is the argument of the commands that act on one member.
type memberArg struct {
	Name string `arg:"" help:"The member's username, Matrix ID, XMPP address or id."`
}

// findMember opens the core and returns the member with this name.
func (s *session) findMember(ctx context.Context, name string) (*app.App, member.Member, error) {
	a, err := s.open(ctx)
	if err != nil {
		return nil, member.Member{}, err
	}
	m, err := a.Members.Find(ctx, name)
	if errors.Is(err, member.ErrNotFound) {
		err = fmt.Errorf("%w: give a username, an address or an id, as usher member list shows them", err)
	}
	return a, m, err
}
