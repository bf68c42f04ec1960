package backend

import (
	"context"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/tokens"
)

// Builtin keeps accounts in usher's own directory, while no homeserver is set.
func Builtin() Kind {
	return Kind{
		Chosen: func(m *config.Matrix) bool { return !m.HasServer() },
		Open:   func(n *node.Node, _ *homeserver.Client) (Accounts, error) { return builtin{n.Ledger}, nil },
	}
}

type builtin struct{ ledger *tokens.Ledger }

func (b builtin) Exists(ctx context.Context, name string) (bool, error) {
	return b.ledger.Directory(tokens.Matrix).Exists(ctx, name)
}

func (b builtin) ExistsInPublic(ctx context.Context, name string) (bool, error) {
	return b.Exists(ctx, name)
}

func (builtin) CheckPassword(context.Context, string) error { return nil }

func (b builtin) Create(ctx context.Context, r Request) (homeserver.Login, error) {
	return homeserver.Login{}, b.ledger.Directory(tokens.Matrix).Create(ctx, r.Account.Name, r.Account.Password)
}

func (b builtin) CheckReset(ctx context.Context, name string) (account.Found, error) {
	return account.Found{Name: name}, account.CheckDirectory(ctx, b.ledger.Directory(tokens.Matrix), name)
}

func (b builtin) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	return account.ResetDirectory(ctx, b.ledger.Directory(tokens.Matrix), name, password)
}

func (builtin) Diagnose(context.Context) []health.Finding { return nil }
