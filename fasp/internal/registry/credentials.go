package registry

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
)

// Connect keeps the base URL and credentials that a server sent under [admin.MethodJWT], and
// confirms it. If its client was regenerated meanwhile, that is [admin.ErrNoServer].
func (r *Registry) Connect(ctx context.Context, sender Peer, baseURL string, secrets Secrets) error {
	return r.locked(ctx, sender.ID, func(c change) error {
		if c.ClientID != sender.ClientID {
			return admin.ErrNoServer
		}
		_, err := c.Exec(`UPDATE fasp_servers SET base_url = $2, sealed = $3 WHERE id = $1`, c.ID, baseURL, r.seal(c.ID, secrets))
		if err != nil {
			return err
		}
		return c.confirm()
	})
}

// Regenerate replaces the OAuth client of a server under [admin.MethodJWT]. The server may
// have been installed anew, so it is pending until it sends its own again.
func (r *Registry) Regenerate(ctx context.Context, id, clientID, secret string, connectBy time.Time) error {
	return r.locked(ctx, id, func(c change) error {
		return c.apply(event.FASPRegenerated, `
			UPDATE fasp_servers SET client_id = $2, secret_hash = $3, sealed = $4, connect_by = $5, confirmed_at = NULL
			WHERE id = $1 AND client_id IS NOT NULL`,
			clientID, r.key.Hash(secret), r.seal(id, Secrets{}), database.Millis(connectBy))
	})
}

// ReplaceSignInKey ends the private link of a server's admin, and sets another.
func (r *Registry) ReplaceSignInKey(ctx context.Context, id, key string) error {
	return r.locked(ctx, id, func(c change) error {
		c.event.Detail.Changed = "sign_in_url"
		return c.apply(event.FASPRegenerated, `UPDATE fasp_servers SET sign_in_hash = $2 WHERE id = $1`, r.key.Hash(key))
	})
}
