package node

import (
	"context"
	"errors"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/reset"
)

// ResetsOn returns the reset links of these servers, and of the service app.
func (n *Node) ResetsOn(servers []reset.Server) *reset.Service {
	servers = append(servers, reset.Applications(n.Ledger, n.Config.SignUp.MinPasswordLength))
	return &reset.Service{
		DB: n.DB, Key: n.Keyring.Key("reset links"), Ledger: n.Ledger, Links: n.Links, Servers: servers,
		Member: n.accountsOf, Timeout: n.Config.SignUp.Timeout, Now: n.Now, Log: n.Log,
	}
}

// Resets returns the reset links of the services that are mounted so far.
func (s *Server) Resets() *reset.Service {
	var servers []reset.Server
	for _, service := range s.Accounts {
		if r, ok := service.(account.Resetter); ok {
			servers = append(servers, reset.Server{
				Service: service.Describe().Service, CheckReset: r.CheckReset, CheckPassword: service.CheckPassword, Reset: r.Reset,
			})
		}
	}
	return s.ResetsOn(servers)
}

// accountsOf is [reset.Service.Member]. It leaves out a name that has become a later member's.
func (n *Node) accountsOf(ctx context.Context, name string) (accounts []reset.Account, _ error) {
	m, err := n.Members.Find(ctx, name)
	if errors.Is(err, member.ErrNotFound) {
		return nil, nil
	}
	for _, a := range m.Accounts {
		if !a.Former {
			accounts = append(accounts, reset.Account{Service: a.Service, Name: a.Name, Address: strings.TrimPrefix(a.Address, string(a.Service)+":")})
		}
	}
	return accounts, err
}
