// Package app puts usher together from its parts. It alone imports them all.
package app

import (
	"context"
	"log/slog"
	"time"

	"github.com/usher-invites/usher/fasp"
	"github.com/usher-invites/usher/internal/account/ldap"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/landing"
	"github.com/usher-invites/usher/matrix"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp"
)

// Parts lists what usher is made of, in the order of mounting. The landing pages
// come after the services that their form makes accounts on.
func Parts() []node.Part {
	return []node.Part{matrix.Part(), xmpp.Part(), ldap.Part(), fasp.Part(), landing.Part(), {Mount: mountAdmin}}
}

// LoadConfig is [config.Load] with the checks of every part.
func LoadConfig(file string, environ []string) (*config.Config, error) {
	var checks []func(*config.Config) error
	for _, part := range Parts() {
		if part.Check != nil {
			checks = append(checks, part.Check)
		}
	}
	return config.Load(file, environ, checks...)
}

// App is a node with every part plugged in, ready for a command or for the server.
type App struct{ *node.Node }

// Open is as [node.Open].
func Open(ctx context.Context, c *config.Config, log *slog.Logger, now func() time.Time) (*App, error) {
	n, err := node.Open(ctx, c, log, now)
	if err != nil {
		return nil, err
	}
	for _, part := range Parts() {
		if part.Tidy != nil {
			n.Issuing.Rules = append(n.Issuing.Rules, func(draft *tokens.Draft) error { return part.Tidy(c, draft) })
		}
		if part.Advise != nil && c.IsOn(part.Service) {
			n.Issuing.Advisers = append(n.Issuing.Advisers, func(ctx context.Context, draft tokens.Draft) []string { return part.Advise(ctx, n, draft) })
		}
		if part.Servers != nil {
			n.Servers = part.Servers(n)
		}
	}
	return &App{n}, nil
}

// NewServer mounts the parts and binds their ports. Run or Close must follow.
func (a *App) NewServer(ctx context.Context) (*node.Server, error) {
	if err := a.Config.CheckDirectory(); err != nil {
		return nil, err
	}
	if err := a.separateTrial(ctx); err != nil {
		return nil, err
	}
	s, err := node.NewServer(ctx, a.Node)
	if err != nil {
		return nil, err
	}
	for _, part := range Parts() {
		if err := part.Mount(ctx, s); err != nil {
			s.Close()
			return nil, err
		}
	}
	// A trial says so in its greeting.
	if services := a.Config.OnDirectory(); len(services) > 0 && !a.Config.Unconfigured() {
		a.Log.Warn("no server is set, so accounts go to the built-in directory", "service", issuing.Join(services))
	}
	return s, nil
}

// Issuer returns a typed issuer as invites record it: a member's address as its
// server spells it, and anything else as it is.
func (a *App) Issuer(typed string) string { return xmpp.Part().Respell(a.Config, typed) }

// XMPPModule returns the file that Prosody or ejabberd runs for usher.
func XMPPModule(software string) (file, source string) { return xmpp.Part().Module(software) }

// InspectToken judges a FASP registration token of the earlier draft.
func InspectToken(token string) admin.Inspection { return fasp.Part().Inspect(token) }
