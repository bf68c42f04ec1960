package backend

import (
	"context"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// Relay passes the homeserver's own sign-up on, and adds a token that only usher knows.
func Relay() Kind {
	return Kind{
		Chosen: func(m *config.Matrix) bool { return m.RelayToken != "" },
		Setup:  func(c *config.Config) []node.Step { return homeserverSteps(c, relaySteps(c.Matrix)) },
		Open: func(n *node.Node, server *homeserver.Client) (Accounts, error) {
			return relay{server.Relay(string(n.Config.Matrix.RelayToken)), server.Resets(), server}, nil
		},
	}
}

type relay struct {
	*homeserver.Relay
	homeserver.Resets
	server *homeserver.Client
}

var _ Stages = relay{}

func (r relay) ExistsInPublic(ctx context.Context, name string) (bool, error) {
	return r.server.Anonymous().Relay("").Exists(ctx, name)
}

func (r relay) CheckPassword(ctx context.Context, password string) error {
	return r.server.CheckPassword(ctx, password)
}

func (r relay) Create(ctx context.Context, request Request) (homeserver.Login, error) {
	return r.Register(ctx, request.Upstream, request.Account)
}
