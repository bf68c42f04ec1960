package fasp

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/discovery"
	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
)

// servers is the registry as admins use it.
type servers struct {
	*registry.Registry
	provider  *provider.Provider
	discovery *discovery.Service
}

func newServers(n *node.Node) admin.Servers {
	settings, _ := provider.ReadSettings(n.Config) // checked when they were loaded
	p := provider.New(n, settings)
	return servers{p.Servers, p, discovery.New(p)}
}

func (s servers) Discovery() admin.Discovery {
	if !s.provider.Settings.Discovery || !s.provider.Config.IsOn(tokens.FASP) {
		return nil
	}
	return s.discovery
}

// Remove unsubscribes first, while there are keys to do it with.
func (s servers) Remove(ctx context.Context, id string) error {
	if err := s.discovery.Unsubscribe(ctx, id); err != nil {
		return err
	}
	return s.Registry.Remove(ctx, id)
}

func (s servers) Find(ctx context.Context, idOrDomain string) (admin.Server, error) {
	server, err := s.Get(ctx, idOrDomain)
	if !errors.Is(err, admin.ErrNoServer) {
		return server, err
	}
	var found []admin.Server
	if address, err := provider.ParseAddress(idOrDomain); err == nil {
		if found, err = s.AtDomain(ctx, address.Domain()); err != nil {
			return server, err
		}
	}
	switch len(found) {
	case 0:
		return server, fmt.Errorf("%w: give an id or a domain, as usher fasp list shows them", err)
	case 1:
		return found[0], nil
	}
	var ids []string
	for _, server := range found {
		ids = append(ids, fmt.Sprintf("%s (%s)", server.ID, server.State))
	}
	return server, fmt.Errorf("%s is registered more than once: give one of %s", found[0].Domain, strings.Join(ids, ", "))
}

func (s servers) NewLink(ctx context.Context, id string) (string, error) {
	key := random.Secret()
	if err := s.ReplaceSignInKey(ctx, id, key); err != nil {
		return "", err
	}
	return s.provider.Links.URL(provider.SignInPath(key)), nil
}

func inspect(text string) admin.Inspection {
	token, err := wire.ParseToken(text, time.Now())
	if err != nil {
		return admin.Inspection{Reason: err.Error()}
	}
	return admin.Inspection{Valid: true, Issuer: token.Issuer, ClientID: token.ClientID, ExpiresAt: token.ExpiresAt}
}
