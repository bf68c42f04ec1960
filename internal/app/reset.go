package app

import (
	"context"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/reset"
)

// Resets returns the reset links for a command, which can make, list and revoke them.
func (a *App) Resets() *reset.Service {
	var servers []reset.Server
	for _, part := range Parts() {
		if part.CheckReset != nil && a.Config.IsOn(part.Service) {
			servers = append(servers, reset.Server{Service: part.Service, CheckReset: func(ctx context.Context, typed string) (account.Found, error) {
				return part.CheckReset(ctx, a.Node, typed)
			}})
		}
	}
	return a.ResetsOn(servers)
}
