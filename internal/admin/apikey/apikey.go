// Package apikey issues and checks the named, scoped keys of usher's APIs.
package apikey

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

// Prefix begins every key, which tells it from a homeserver's access token.
const Prefix = "usher_"

// ErrUnknown means that there is no such key, or that it was revoked.
var ErrUnknown = errors.New("no such API key")

// The length is checked apart, since a count here would cost megabytes at start-up.
var legalName = regexp.MustCompile(`^[\p{L}\p{N}][\p{L}\p{N} ._@-]*$`)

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

// Create makes a key with an empty [Grant].
func (k *Keys) Create(ctx context.Context, name string, scopes []Scope) (_ Key, secret string, err error) {
	return k.CreateWithGrant(ctx, name, scopes, Grant{})
}

// CreateWithGrant makes a key and returns its secret, which cannot be had again. A bad
// or taken name, or a bad scope, gives a [*tokens.FieldError].
func (k *Keys) CreateWithGrant(ctx context.Context, name string, scopes []Scope, grant Grant) (_ Key, secret string, err error) {
	if !legalName.MatchString(name) || utf8.RuneCountInString(name) > 64 {
		return Key{}, "", &tokens.FieldError{Field: "name", Reason: "use up to 64 letters, digits, spaces and . _ @ -"}
	}
	joined, err := joinScopes(scopes)
	if err != nil {
		return Key{}, "", err
	}
	now, secret := k.now(), Prefix+random.Secret()
	var key Key
	err = k.db.Write(ctx, func(tx *database.Tx) error {
		key, err = scan(tx.Row(`
			INSERT INTO api_keys (id, name, secret_hash, scopes, created_at, rooms, contacts) VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT DO NOTHING RETURNING `+columns,
			random.ID("key", now), name, k.hash.Hash(secret), joined, now.UnixMilli(), joinLines(grant.Rooms), joinLines(grant.Contacts)))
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

// named selects the live key whose id is $1, or else the one whose name is.
const named = `revoked_at IS NULL AND id = coalesce(
	(SELECT id FROM api_keys WHERE id = $1),
	(SELECT id FROM api_keys WHERE name = $1 AND revoked_at IS NULL))`

// Find returns the live key with this id or name.
func (k *Keys) Find(ctx context.Context, idOrName string) (Key, error) {
	if !legalName.MatchString(idOrName) || utf8.RuneCountInString(idOrName) > 64 {
		return Key{}, ErrUnknown
	}
	return scan(k.db.Read(ctx).Row(`SELECT `+columns+` FROM api_keys WHERE `+named, idOrName))
}

// List returns every key, revoked ones too, oldest first.
func (k *Keys) List(ctx context.Context) ([]Key, error) {
	return database.Collect(k.db.Read(ctx), scan, `SELECT `+columns+` FROM api_keys ORDER BY created_at, id`)
}

// SetGrant replaces the grant of the live key with this id or name.
func (k *Keys) SetGrant(ctx context.Context, idOrName string, grant Grant) (Key, error) {
	return k.update(ctx, event.KeyEdited, idOrName, `rooms = $2, contacts = $3`, joinLines(grant.Rooms), joinLines(grant.Contacts))
}

// Revoke ends the live key with this id or name.
func (k *Keys) Revoke(ctx context.Context, idOrName string) (Key, error) {
	return k.update(ctx, event.KeyRevoked, idOrName, `revoked_at = $2`, k.now().UnixMilli())
}

// update makes the assignments, whose values are numbered from $2, and records that.
func (k *Keys) update(ctx context.Context, kind event.Kind, idOrName, assignments string, values ...any) (key Key, err error) {
	if !legalName.MatchString(idOrName) || utf8.RuneCountInString(idOrName) > 64 {
		return Key{}, ErrUnknown
	}
	err = k.db.Write(ctx, func(tx *database.Tx) error {
		key, err = scan(tx.Row(`UPDATE api_keys SET `+assignments+` WHERE `+named+` RETURNING `+columns, append([]any{idOrName}, values...)...))
		if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, k.now(), kind, key.ID, event.Detail{Name: key.Name}))
	})
	return key, err
}

const columns = `id, name, scopes, created_at, revoked_at, rooms, contacts`

func joinLines(list []string) string { return strings.Join(list, "\n") }

func splitLines(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' })
}

func scan(row database.Row) (key Key, err error) {
	var scopes, rooms, contacts string
	var revokedAt time.Time
	err = row.Scan(&key.ID, &key.Name, &scopes, database.Time(&key.CreatedAt), database.Time(&revokedAt), &rooms, &contacts)
	if errors.Is(err, database.ErrNoRows) {
		return Key{}, ErrUnknown
	}
	for scope := range strings.SplitSeq(scopes, ",") {
		key.Scopes = append(key.Scopes, Scope(scope))
	}
	key.Grant = Grant{Rooms: splitLines(rooms), Contacts: splitLines(contacts)}
	if !revokedAt.IsZero() {
		key.RevokedAt = &revokedAt
	}
	return key, err
}
