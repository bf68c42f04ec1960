package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/input/textfile"
	"github.com/usher-invites/usher/tokens"
)

// inviteChoice is how the commands that act on many invites are told which.
type inviteChoice struct {
	Invites []string `arg:"" optional:"" sep:"none" help:"Ids, tokens or links. With none, and no filter, they are read from standard input, one on each line."`
	filterFlags
}

// names returns the invites that were named, or nil if the filters choose.
func (c *inviteChoice) names() ([]string, error) {
	errNone := errors.New("name the invites, pipe their links in, or give a filter such as --state active")
	switch filtered := c.filterFlags != (filterFlags{}); {
	case filtered && len(c.Invites) > 0:
		return nil, errors.New("name the invites or give filters, not both")
	case filtered, len(c.Invites) > 0 && !slices.Equal(c.Invites, []string{"-"}):
		return c.Invites, nil
	case len(c.Invites) == 0 && term.IsTerminal(int(os.Stdin.Fd())):
		return nil, errNone
	}
	text, err := textfile.Read(os.Stdin, 16<<20)
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	var names []string
	for line := range strings.Lines(text) {
		// The first word suits the output of create, import and list.
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(line, "ID  ") {
			names = append(names, words[0])
		}
	}
	if names == nil {
		return nil, errNone
	}
	return names, nil
}

// choose returns the named invites, or else up to limit that match, oldest first. Zero is no limit.
func (c *inviteChoice) choose(ctx context.Context, a *app.App, names []string, limit int) (invites []tokens.Invite, err error) {
	for n, name := range names {
		invite, err := a.Issuing.Find(ctx, name)
		if err != nil {
			return nil, fmt.Errorf("invite %d of %d: %w", n+1, len(names), err)
		}
		invites = append(invites, invite)
	}
	if names != nil {
		return invites, nil
	}
	filter := c.filter(a)
	if filter.OldestFirst, filter.Limit = true, limit; filter.State == "" {
		filter.State = tokens.Active
	}
	for invite, err := range a.Ledger.List(ctx, filter) {
		if err != nil {
			return nil, inFlagTerms(err)
		}
		invites = append(invites, invite)
	}
	return invites, nil
}
