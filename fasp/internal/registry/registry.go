package registry

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// Registry is the store of servers. Each change is journalled in its own
// transaction, under the actor of its context.
type Registry struct {
	db  *database.DB
	key *seal.Key
	now func() time.Time
}

// NewRegistry returns the servers in db.
func NewRegistry(db *database.DB, keyring *seal.Keyring, now func() time.Time) *Registry {
	return &Registry{db, keyring.Key("fasp servers"), now}
}

// List returns every server, newest first. The result is never nil.
func (r *Registry) List(ctx context.Context) ([]admin.Server, error) { return r.list(ctx, `1 = 1`) }

// AtDomain returns the registrations of one domain, newest first.
func (r *Registry) AtDomain(ctx context.Context, domain string) ([]admin.Server, error) {
	if !storable(domain) {
		return nil, nil
	}
	return r.list(ctx, `domain = $1`, domain)
}

func (r *Registry) list(ctx context.Context, where string, args ...any) ([]admin.Server, error) {
	servers := []admin.Server{}
	err := r.db.Read(ctx).Each(func(row database.Row) error {
		peer, _, err := scan(row)
		servers = append(servers, peer.Server)
		return err
	}, selectServers+where+` ORDER BY created_at DESC, id`, args...)
	return servers, err
}

// Get returns the server with this id.
func (r *Registry) Get(ctx context.Context, id string) (admin.Server, error) {
	peer, err := r.Peer(ctx, id)
	return peer.Server, err
}

// Peer is Get with the secrets.
func (r *Registry) Peer(ctx context.Context, id string) (Peer, error) {
	return r.find(r.db.Read(ctx), `id = $1`, id)
}

// ByClientID returns the server whose current OAuth client this is.
func (r *Registry) ByClientID(ctx context.Context, clientID string) (Peer, error) {
	return r.find(r.db.Read(ctx), `client_id = $1`, clientID)
}

// ByCredentials is ByClientID for a caller who must also know the secret.
func (r *Registry) ByCredentials(ctx context.Context, clientID, secret string) (Peer, error) {
	return r.find(r.db.Read(ctx), `client_id = $1 AND secret_hash = $2`, clientID, r.key.Hash(secret))
}

// BySignInKey returns the server whose admin was given this key.
func (r *Registry) BySignInKey(ctx context.Context, key string) (Peer, error) {
	return r.find(r.db.Read(ctx), `sign_in_hash = $1`, r.key.Hash(key))
}

func (r *Registry) find(q database.Querier, where string, args ...any) (Peer, error) {
	if text, ok := args[0].(string); ok && !storable(text) {
		return Peer{}, admin.ErrNoServer
	}
	peer, sealed, err := scan(q.Row(selectServers+where, args...))
	if err != nil {
		return Peer{}, err
	}
	plain, err := r.key.Open(sealed, peer.ID)
	if err == nil {
		err = json.Unmarshal(plain, &peer.Secrets)
	}
	if err != nil {
		return Peer{}, fmt.Errorf("open the secrets of %s: %w", peer.ID, err)
	}
	return peer, nil
}

func (r *Registry) seal(id string, secrets Secrets) []byte {
	plain, _ := json.Marshal(secrets) // strings and bytes cannot fail
	return r.key.Seal(plain, id)
}

const selectServers = `
	SELECT id, domain, method, email, invite_id, base_url, fingerprint, completion_uri, sealed,
		coalesce(client_id, ''), connect_by, suspended, created_at, confirmed_at,
		coalesce((SELECT string_agg(capability, ' ') FROM fasp_capabilities WHERE server_id = id AND active = 1), '')
	FROM fasp_servers WHERE `

func scan(row database.Row) (p Peer, sealed []byte, err error) {
	var suspended int
	var confirmedAt time.Time
	var capabilities string
	err = row.Scan(&p.ID, &p.Domain, &p.Method, &p.Email, &p.InviteID, &p.BaseURL, &p.Fingerprint, &p.CompletionURI, &sealed,
		&p.ClientID, database.Time(&p.ConnectBy), &suspended, database.Time(&p.CreatedAt), database.Time(&confirmedAt), &capabilities)
	if errors.Is(err, database.ErrNoRows) {
		err = admin.ErrNoServer
	}
	if err != nil {
		return Peer{}, nil, err
	}
	p.Capabilities = append([]string{}, strings.Fields(capabilities)...)
	slices.Sort(p.Capabilities)
	p.State = admin.ServerPending
	if !confirmedAt.IsZero() {
		p.State, p.ConfirmedAt = admin.ServerActive, &confirmedAt
	}
	if suspended != 0 {
		p.State = admin.ServerSuspended
	}
	return p, sealed, nil
}

func storable(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }
