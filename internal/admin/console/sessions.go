package console

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
)

const (
	linkLife    = time.Hour
	sessionLife = 12 * time.Hour
	// linkActor is who acts in a session that began with a link.
	linkActor = "console"
)

// errEnded means that a link or a session is unknown, spent or expired.
var errEnded = errors.New("the link or session has ended")

// Sessions keeps sign-in links and sessions, as keyed hashes that every node can check.
type Sessions struct {
	db   *database.DB
	hash *seal.Key
	keys *apikey.Keys
	now  func() time.Time
}

// NewSessions returns the sessions in db.
func NewSessions(db *database.DB, keyring *seal.Keyring, keys *apikey.Keys, now func() time.Time) *Sessions {
	return &Sessions{db, keyring.Key("console sessions"), keys, now}
}

// NewLink returns the route of a page that signs an admin in, once.
func (s *Sessions) NewLink(ctx context.Context) (string, error) {
	secret, now := random.Secret(), s.now()
	err := s.db.Write(ctx, func(tx *database.Tx) error {
		_, err := tx.Exec(`INSERT INTO console_links (secret_hash, expires_at) VALUES ($1, $2)`, s.hash.Hash(secret), now.Add(linkLife).UnixMilli())
		if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, now, event.ConsoleLinkCreated, "", event.Detail{}))
	})
	return Root + "/sign-in/" + secret, err
}

// checkLink spends nothing.
func (s *Sessions) checkLink(ctx context.Context, link string) error {
	var one int
	return orEnded(s.db.Read(ctx).Row(`SELECT 1 FROM console_links WHERE secret_hash = $1 AND expires_at > $2`,
		s.hash.Hash(link), s.now().UnixMilli()).Scan(&one))
}

// startWithLink spends a link, and returns the secret of its session.
func (s *Sessions) startWithLink(ctx context.Context, link string) (secret string, err error) {
	// Looking first keeps strangers from taking the write lock.
	if err := s.checkLink(ctx, link); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *database.Tx) error {
		spent, err := tx.Exec(`DELETE FROM console_links WHERE secret_hash = $1`, s.hash.Hash(link))
		if err != nil {
			return err
		}
		if spent == 0 {
			return errEnded
		}
		secret, err = s.insert(event.WithActor(ctx, linkActor), tx, "")
		return err
	})
	return secret, err
}

func (s *Sessions) startWithKey(ctx context.Context, key apikey.Key) (secret string, err error) {
	err = s.db.Write(ctx, func(tx *database.Tx) error {
		secret, err = s.insert(event.WithActor(ctx, key.Actor()), tx, key.ID)
		return err
	})
	return secret, err
}

func (s *Sessions) insert(ctx context.Context, tx *database.Tx, keyID string) (string, error) {
	secret, now := random.Secret(), s.now()
	_, err := tx.Exec(`INSERT INTO console_sessions (secret_hash, key_id, expires_at) VALUES ($1, $2, $3)`,
		s.hash.Hash(secret), keyID, now.Add(sessionLife).UnixMilli())
	if err != nil {
		return "", err
	}
	return secret, journal.Record(tx, event.New(ctx, now, event.ConsoleSignedIn, keyID, event.Detail{}))
}

// session is someone who is signed in.
type session struct {
	// key is the one they signed in with. A link gives an admin's key without an id.
	key    apikey.Key
	secret string
}

func (s session) actor() string {
	if s.key.ID == "" {
		return linkActor
	}
	return s.key.Actor()
}

// find looks at the key each time, so that revoking it ends its sessions at once.
func (s *Sessions) find(ctx context.Context, secret string) (session, error) {
	var keyID string
	err := s.db.Read(ctx).Row(`SELECT key_id FROM console_sessions WHERE secret_hash = $1 AND expires_at > $2`,
		s.hash.Hash(secret), s.now().UnixMilli()).Scan(&keyID)
	if err != nil {
		return session{}, orEnded(err)
	}
	if keyID == "" {
		return session{apikey.Key{Scopes: []apikey.Scope{apikey.Admin}}, secret}, nil
	}
	key, err := s.keys.Get(ctx, keyID)
	return session{key, secret}, orEnded(err)
}

func (s *Sessions) end(ctx context.Context, who session) error {
	return s.db.Write(ctx, func(tx *database.Tx) error {
		if _, err := tx.Exec(`DELETE FROM console_sessions WHERE secret_hash = $1`, s.hash.Hash(who.secret)); err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, s.now(), event.ConsoleSignedOut, who.key.ID, event.Detail{}))
	})
}

// EndAll ends every session and every link that has not been used.
func (s *Sessions) EndAll(ctx context.Context) error {
	return s.db.Write(ctx, func(tx *database.Tx) error {
		if _, err := tx.Exec(`DELETE FROM console_links`); err != nil {
			return err
		}
		ended, err := tx.Exec(`DELETE FROM console_sessions`)
		if err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, s.now(), event.ConsoleSignedOut, "", event.Detail{Count: int(ended)}))
	})
}

// Sweep deletes the links and sessions that have expired.
func (s *Sessions) Sweep(ctx context.Context) error {
	now := s.now().UnixMilli()
	_, linksErr := s.db.Exec(ctx, `DELETE FROM console_links WHERE expires_at <= $1`, now)
	_, sessionsErr := s.db.Exec(ctx, `DELETE FROM console_sessions WHERE expires_at <= $1`, now)
	return errors.Join(linksErr, sessionsErr)
}

func orEnded(err error) error {
	if errors.Is(err, database.ErrNoRows) || errors.Is(err, apikey.ErrUnknown) {
		return errEnded
	}
	return err
}
