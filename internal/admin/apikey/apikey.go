// Package apikey issues and checks the named, scoped keys of usher's APIs.
package apikey

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

// Prefix begins every key, which tells it from a homeserver's access token.
const Prefix = "usher_"

// Scope is something a key may do.
type Scope string

// The scopes.
const (
	// Read sees every invite, token and record, and the metrics.
	Read Scope = "read"
	// Issue creates invites, and sees and changes only those it created.
	Issue Scope = "issue"
	// Redeem checks, holds and redeems tokens, and checks passwords.
	Redeem Scope = "redeem"
	// FASP calls registered fediverse servers through the gateway.
	FASP Scope = "fasp"
	// Admin does everything.
	Admin Scope = "admin"
)

// ErrUnknown means that there is no such key, or that it was revoked.
var ErrUnknown = errors.New("no such API key")

var legalName = regexp.MustCompile(`^[\p{L}\p{N}][\p{L}\p{N} ._@-]{0,63}$`)

// Key describes a key. Its secret is not kept.
type Key struct {
	ID        string     `json:"id"`
	Name      string     `json:"name"`
	Scopes    []Scope    `json:"scopes"`
	CreatedAt time.Time  `json:"created_at"`
	RevokedAt *time.Time `json:"revoked_at"`
}

// Can reports whether the key has the scope, or is an admin's.
func (k Key) Can(scope Scope) bool {
	return slices.Contains(k.Scopes, scope) || slices.Contains(k.Scopes, Admin)
}

// Actor names the key in the audit log and as an issuer. A key made under the
// name of a revoked one takes over its invites, which is how keys are rotated.
func (k Key) Actor() string { return "key:" + k.Name }

// CanSee reports whether the key may see an invite, and so its token.
func (k Key) CanSee(invite tokens.Invite) bool { return k.Can(Read) || k.CanChange(invite) }

// CanChange reports whether the key may edit, revoke or delete an invite.
func (k Key) CanChange(invite tokens.Invite) bool {
	return k.Can(Admin) || k.Can(Issue) && invite.Issuer == k.Actor()
}

// Keys is the store of keys.
type Keys struct {
	db   *database.DB
	hash *seal.Key
	now  func() time.Time
}

// New returns the keys in db.
func New(db *database.DB, keyring *seal.Keyring, now func() time.Time) *Keys {
	return &Keys{db, keyring.Key("api keys"), now}
}

// Create makes a key and returns its secret, which cannot be had again. A bad
// or taken name, or a bad scope, gives a [*tokens.FieldError].
func (k *Keys) Create(ctx context.Context, name string, scopes []Scope) (_ Key, secret string, err error) {
	if !legalName.MatchString(name) {
		return Key{}, "", &tokens.FieldError{Field: "name", Reason: "use up to 64 letters, digits, spaces and . _ @ -"}
	}
	var names []string
	for _, scope := range scopes {
		if !slices.Contains([]Scope{Read, Issue, Redeem, FASP, Admin}, scope) {
			return Key{}, "", &tokens.FieldError{Field: "scopes", Reason: fmt.Sprintf("%q is not one of read, issue, redeem, fasp and admin", scope)}
		}
		names = append(names, string(scope))
	}
	if len(names) == 0 {
		return Key{}, "", &tokens.FieldError{Field: "scopes", Reason: "name at least one"}
	}
	slices.Sort(names)
	now, secret := k.now(), Prefix+random.Secret()
	var key Key
	err = k.db.Write(ctx, func(tx *database.Tx) error {
		key, err = scan(tx.Row(`
			INSERT INTO api_keys (id, name, secret_hash, scopes, created_at) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT DO NOTHING RETURNING `+columns,
			random.ID("key", now), name, k.hash.Hash(secret), strings.Join(slices.Compact(names), ","), now.UnixMilli()))
		if errors.Is(err, ErrUnknown) {
			return &tokens.FieldError{Field: "name", Reason: fmt.Sprintf("a key named %q exists: revoke it or choose another name", name)}
		} else if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, now, event.KeyCreated, key.ID, event.Detail{Name: name}))
	})
	if err != nil {
		return Key{}, "", err
	}
	return key, secret, nil
}

// Authenticate returns the live key with this secret.
func (k *Keys) Authenticate(ctx context.Context, secret string) (Key, error) {
	return scan(k.db.Read(ctx).Row(`SELECT `+columns+` FROM api_keys WHERE secret_hash = $1 AND revoked_at IS NULL`, k.hash.Hash(secret)))
}

// Get returns the live key with this id.
func (k *Keys) Get(ctx context.Context, id string) (Key, error) {
	return scan(k.db.Read(ctx).Row(`SELECT `+columns+` FROM api_keys WHERE id = $1 AND revoked_at IS NULL`, id))
}

// List returns every key, revoked ones too, oldest first.
func (k *Keys) List(ctx context.Context) ([]Key, error) {
	return database.Collect(k.db.Read(ctx), scan, `SELECT `+columns+` FROM api_keys ORDER BY created_at, id`)
}

// Revoke ends the live key with this id or name.
func (k *Keys) Revoke(ctx context.Context, idOrName string) (key Key, err error) {
	if !legalName.MatchString(idOrName) {
		return Key{}, ErrUnknown
	}
	now := k.now()
	err = k.db.Write(ctx, func(tx *database.Tx) error {
		key, err = scan(tx.Row(`
			UPDATE api_keys SET revoked_at = $2 WHERE revoked_at IS NULL AND id = coalesce(
				(SELECT id FROM api_keys WHERE id = $1),
				(SELECT id FROM api_keys WHERE name = $1 AND revoked_at IS NULL))
			RETURNING `+columns, idOrName, now.UnixMilli()))
		if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, now, event.KeyRevoked, key.ID, event.Detail{Name: key.Name}))
	})
	return key, err
}

const columns = `id, name, scopes, created_at, revoked_at`

func scan(row database.Row) (key Key, err error) {
	var scopes string
	var revokedAt time.Time
	err = row.Scan(&key.ID, &key.Name, &scopes, database.Time(&key.CreatedAt), database.Time(&revokedAt))
	if errors.Is(err, database.ErrNoRows) {
		return Key{}, ErrUnknown
	}
	for scope := range strings.SplitSeq(scopes, ",") {
		key.Scopes = append(key.Scopes, Scope(scope))
	}
	if !revokedAt.IsZero() {
		key.RevokedAt = &revokedAt
	}
	return key, err
}
