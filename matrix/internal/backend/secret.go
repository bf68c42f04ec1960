package backend

import (
	"context"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// SharedSecret makes accounts with the homeserver's registration_shared_secret.
func SharedSecret() Kind {
	return Kind{
		Chosen: func(m *config.Matrix) bool { return m.SharedSecret != "" },
		Setup:  func(c *config.Config) []node.Step { return homeserverSteps(c, secretSteps(c.Matrix)) },
		Open: func(n *node.Node, server *homeserver.Client) (Accounts, error) {
			return secret{server.SharedSecret(string(n.Config.Matrix.SharedSecret)), server.Resets(), server}, nil
		},
	}
}

type secret struct {
	*homeserver.SharedSecret
	homeserver.Resets
	server *homeserver.Client
}

func (s secret) ExistsInPublic(ctx context.Context, name string) (bool, error) {
	return s.server.Anonymous().SharedSecret("").Exists(ctx, name)
}

func (s secret) CheckPassword(ctx context.Context, password string) error {
	if err := s.CheckLength(ctx, password); err != nil {
		return err
	}
	return s.server.CheckPassword(ctx, password)
}

func (s secret) Create(ctx context.Context, r Request) (homeserver.Login, error) {
	return s.Register(ctx, r.Account)
}
