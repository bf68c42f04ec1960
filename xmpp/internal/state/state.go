// Package state stores what usher's processes must tell each other about XMPP.
package state

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// keepOffsets is how long a session may go without a resumption and keep its offset.
const keepOffsets = 90 * 24 * time.Hour

// Store is the XMPP tables.
type Store struct {
	db  *database.DB
	key *seal.Key
	now func() time.Time
}

// New returns the store in db.
func New(db *database.DB, keys *seal.Keyring, now func() time.Time) *Store {
	return &Store{db, keys.Key("xmpp state"), now}
}

// Offset is the stanzas that the door has sent in a client's name, which the
// server's counts (XEP-0198) include and the client's do not.
type Offset struct {
	// Counted is how many the server is known to have counted.
	Counted uint32 `json:"counted"`
	// Pending holds, for each of the rest, the server's count once it has that one.
	Pending []uint32 `json:"pending,omitempty"`
}

// IsZero reports whether the two counts are the same.
func (o *Offset) IsZero() bool { return o.Counted == 0 && len(o.Pending) == 0 }

// Apply returns the client's count for the server's. Counts never go back, but they wrap.
func (o *Offset) Apply(count uint32) uint32 {
	before := len(o.Pending)
	o.Pending = slices.DeleteFunc(o.Pending, func(at uint32) bool { return int32(count-at) >= 0 })
	o.Counted += uint32(before - len(o.Pending))
	return count - o.Counted
}

// SaveOffset stores the offset of the session with this resumption id.
func (s *Store) SaveOffset(ctx context.Context, id string, offset Offset) error {
	encoded, err := json.Marshal(offset)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `INSERT INTO xmpp_offsets (session_hash, stanzas, saved_at) VALUES ($1, $2, $3)
		ON CONFLICT (session_hash) DO UPDATE SET stanzas = excluded.stanzas, saved_at = excluded.saved_at`,
		s.key.Hash(id), string(encoded), database.Millis(s.now()))
	return err
}

// Offset returns what was saved for a session, which for most is nothing.
func (s *Store) Offset(ctx context.Context, id string) (offset Offset, err error) {
	err = s.read(ctx, &offset, `SELECT stanzas FROM xmpp_offsets WHERE session_hash = $1`, s.key.Hash(id))
	return offset, err
}

// SaveReport records that a component is connected, and what it finds it may do.
func (s *Store) SaveReport(ctx context.Context, component string, findings []health.Finding) error {
	encoded, err := json.Marshal(findings)
	if err != nil {
		return err
	}
	_, err = s.db.Exec(ctx, `INSERT INTO xmpp_reports (component_hash, findings, saved_at) VALUES ($1, $2, $3)
		ON CONFLICT (component_hash) DO UPDATE SET findings = excluded.findings, saved_at = excluded.saved_at`,
		s.key.Hash(component), string(encoded), database.Millis(s.now()))
	return err
}

// Report returns a component's findings, or none if they are older than maxAge.
func (s *Store) Report(ctx context.Context, component string, maxAge time.Duration) (findings []health.Finding, err error) {
	err = s.read(ctx, &findings, `SELECT findings FROM xmpp_reports WHERE component_hash = $1 AND saved_at > $2`,
		s.key.Hash(component), database.Millis(s.now().Add(-maxAge)))
	return findings, err
}

// DeleteReport records that a component is no longer connected.
func (s *Store) DeleteReport(ctx context.Context, component string) error {
	_, err := s.db.Exec(ctx, `DELETE FROM xmpp_reports WHERE component_hash = $1`, s.key.Hash(component))
	return err
}

// Sweep deletes the offsets of sessions that must have ended.
func (s *Store) Sweep(ctx context.Context) error {
	_, err := s.db.Exec(ctx, `DELETE FROM xmpp_offsets WHERE saved_at < $1`, database.Millis(s.now().Add(-keepOffsets)))
	return err
}

// read decodes one JSON column, and leaves value alone if there is no row.
func (s *Store) read(ctx context.Context, value any, query string, args ...any) error {
	var encoded string
	switch err := s.db.Read(ctx).Row(query, args...).Scan(&encoded); {
	case errors.Is(err, database.ErrNoRows):
		return nil
	case err != nil:
		return err
	}
	return json.Unmarshal([]byte(encoded), value)
}
