package mas

import (
	"context"
	"log/slog"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// Backend makes accounts through MAS.
func Backend() backend.Kind {
	return backend.Kind{
		Chosen: func(m *config.Matrix) bool { return m.MASURL != "" },
		Check:  checkSettings, Setup: setupSteps, Open: open, Suggest: suggest,
	}
}

// accounts is MAS together with its homeserver.
type accounts struct {
	*Client
	serverName string
	server     *homeserver.Client
	// logins calls the part of the Matrix API that MAS serves itself.
	logins *homeserver.Client
	log    *slog.Logger
}

var _ interface {
	backend.TwoStep
	backend.Provider
	backend.Resetter
} = accounts{}

func open(n *node.Node, server *homeserver.Client) (backend.Accounts, error) {
	c, timeout := n.Config.Matrix, n.Config.SignUp.Timeout
	client := New(Options{
		URL: c.MASURL, AdminURL: c.MASAdminURL, ClientID: c.MASClientID, ClientSecret: string(c.MASClientSecret), Timeout: timeout, Now: n.Now,
	})
	logins, err := homeserver.New(homeserver.Options{URL: c.MASURL, ServerName: c.ServerName, Timeout: timeout})
	return accounts{client, c.ServerName, server, logins, n.Log}, err
}

func (a accounts) ExistsInPublic(ctx context.Context, name string) (bool, error) {
	return a.server.Anonymous().SharedSecret("").Exists(ctx, name)
}

func (a accounts) Create(ctx context.Context, r backend.Request) (homeserver.Login, error) {
	return homeserver.Login{}, a.addUser(ctx, r.Account.Name, r.DisplayName)
}

func (a accounts) SignIn(ctx context.Context, account homeserver.Account) (homeserver.Login, error) {
	return a.logins.SignIn(ctx, account)
}

func (a accounts) LoginURL() string { return a.options.URL + "/login" }

func (a accounts) Health() health.Probe {
	return health.Probe{Name: "Matrix Authentication Service", Check: func(ctx context.Context) (string, error) {
		site, err := a.siteConfig(ctx)
		return "accounts of " + site.ServerName, err
	}}
}
