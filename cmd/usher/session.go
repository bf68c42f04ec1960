package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/term"

	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/tokens"
)

// session is what a command runs in: its settings, its output and its database.
type session struct {
	configFile string
	json       bool
	// terminal is whether a person is reading standard output.
	terminal bool
	out      *bufio.Writer
	opened   *app.App
	// packaged means that the settings are the Debian package's, and awaitsInit that it has none yet.
	packaged, awaitsInit bool
	// wasRoot means that root has become the service's user.
	wasRoot bool
}

func newSession(configFile string, json bool) *session {
	return &session{
		configFile: configFile, json: json,
		terminal: term.IsTerminal(int(os.Stdout.Fd())), out: bufio.NewWriterSize(os.Stdout, 64<<10),
	}
}

func actingAsCLI(ctx context.Context) context.Context { return event.WithActor(ctx, "cli") }

func (s *session) config() (*config.Config, error) {
	c, err := app.LoadConfig(s.configFile, os.Environ())
	if err == nil && s.packaged && !c.Given("data") {
		c.Data = packagedData
	}
	return c, err
}

// open returns the core, which is closed when the command ends.
func (s *session) open(ctx context.Context) (*app.App, error) {
	c, err := s.config()
	if err != nil {
		return nil, err
	}
	// In the wrong folder a command would otherwise start a second ledger unnoticed.
	if _, err := os.Stat(c.Source()); c.Database == "" && errors.Is(err, fs.ErrNotExist) {
		if s.awaitsInit && c.Unconfigured() && !c.Given("data") {
			return nil, errors.New("usher has no settings yet: run sudo usher init, or usher serve for a trial")
		}
		folder, _ := filepath.Abs(string(c.Data))
		s.remark("Starting a new database in %s.", folder)
	}
	return s.openWith(ctx, c)
}

func (s *session) openWith(ctx context.Context, c *config.Config) (_ *app.App, err error) {
	s.opened, err = app.Open(ctx, c, node.NewLogger(c.Log, os.Stderr), nil)
	return s.opened, err
}

// find opens the core and returns the invite with this id, token or link.
func (s *session) find(ctx context.Context, name string) (*app.App, tokens.Invite, error) {
	a, err := s.open(ctx)
	if err != nil {
		return nil, tokens.Invite{}, err
	}
	invite, err := a.Issuing.Find(ctx, name)
	if errors.Is(err, tokens.ErrNotFound) {
		err = fmt.Errorf("%w: give an id, a token or a link, as usher invite list shows them", err)
	}
	return a, invite, err
}

func (s *session) close() error {
	err := s.out.Flush()
	if s.opened != nil {
		err = errors.Join(err, s.opened.Close())
	}
	return err
}
