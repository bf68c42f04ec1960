package fasp

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/provider"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/web/links"
)

// servers is the registry as admins use it.
type servers struct {
	*registry.Registry
	links links.Links
}

func newServers(n *node.Node) admin.Servers {
	return servers{registry.NewRegistry(n.DB, n.Keyring, n.Now), n.Links}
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
	return s.links.URL(provider.SignInPath(key)), nil
}

func inspect(text string) admin.Inspection {
	token, err := wire.ParseToken(text, time.Now())
	if err != nil {
		return admin.Inspection{Reason: err.Error()}
	}
	return admin.Inspection{Valid: true, Issuer: token.Issuer, ClientID: token.ClientID, ExpiresAt: token.ExpiresAt}
}
