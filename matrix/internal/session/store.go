package session

import (
	"context"
	"encoding/json"
	"errors"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/seal"
)

// Why a session cannot be had.
var (
	ErrUnknown = errors.New("no such sign-up session")
	ErrBusy    = errors.New("another request is working on the sign-up session")
)

// Store is the table of sessions.
type Store struct {
	DB  *database.DB
	Key *seal.Key
	Now func() time.Time
	// Timeout is the longest that one call to the homeserver takes.
	Timeout time.Duration
	// Capacity is how many sessions are kept that have shown an invite, and how
	// many that have not. A new one pushes out the oldest of its own kind.
	Capacity int
}

// Get returns a session to look at.
func (st *Store) Get(ctx context.Context, id string) (*Session, error) {
	return st.read(st.DB.Read(ctx).Row(
		`SELECT sealed, expires_at FROM matrix_sessions WHERE id_hash = $1 AND expires_at > $2`,
		st.Key.Hash(id), st.Now().UnixMilli()), id)
}

func (st *Store) read(row database.Row, id string) (*Session, error) {
	s := &Session{ID: id}
	var sealed []byte
	if err := row.Scan(&sealed, database.Time(&s.expiresAt)); errors.Is(err, database.ErrNoRows) {
		return nil, ErrUnknown
	} else if err != nil {
		return nil, err
	}
	plain, err := st.Key.Open(sealed, id)
	if err != nil {
		return nil, err
	}
	return s, json.Unmarshal(plain, &s.State)
}

// Take returns a session that no other request, on any node, can take until Put.
// It waits for one that is taken. If a node dies, its claim lapses.
func (st *Store) Take(ctx context.Context, id string) (*Session, error) {
	giveUp := time.After(st.Timeout)
	for {
		if _, err := st.Get(ctx, id); err != nil { // so that unknown ids cost no write
			return nil, err
		}
		var s *Session
		err := st.DB.Write(ctx, func(tx *database.Tx) (err error) {
			lease := st.newLease()
			s, err = st.read(tx.Row(`
				UPDATE matrix_sessions SET busy_until = $3 WHERE id_hash = $1 AND busy_until <= $2
				RETURNING sealed, expires_at`, st.Key.Hash(id), st.Now().UnixMilli(), lease), id)
			if err == nil {
				s.lease = lease
			}
			return err
		})
		if !errors.Is(err, ErrUnknown) {
			return s, err
		}
		select {
		case <-time.After(100 * time.Millisecond):
		case <-giveUp:
			return nil, ErrBusy
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (st *Store) newLease() int64 { return st.Now().Add(2 * st.Timeout).UnixMilli() }

// Checkpoint stores a session that was taken, and renews the claim on it.
func (st *Store) Checkpoint(ctx context.Context, s *Session) error {
	if !s.Stored() {
		return nil // no client knows its id
	}
	return st.write(ctx, s, st.newLease())
}

// Put stores a session that is new or was taken, and gives up the claim on it.
func (st *Store) Put(ctx context.Context, s *Session) error { return st.write(ctx, s, 0) }

func (st *Store) write(ctx context.Context, s *Session, lease int64) error {
	plain, err := json.Marshal(s.State)
	if err != nil {
		return err
	}
	var invited int64
	var network any
	if s.invited() {
		invited, network = 1, st.networkHash(s.From)
	}
	hash := st.Key.Hash(s.ID)
	holderHash, holderTicket := st.holder(s)
	values := []any{hash, st.Key.Seal(plain, s.ID), invited, network, lease, s.expiresAt.UnixMilli(), holderHash, holderTicket}
	statement := `INSERT INTO matrix_sessions (id_hash, sealed, invited, network_hash, busy_until, expires_at, holder_hash, holder_ticket)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`
	if s.Stored() {
		statement = `UPDATE matrix_sessions SET sealed = $2, invited = $3, network_hash = $4, busy_until = $5, expires_at = $6,
			holder_hash = $7, holder_ticket = $8 WHERE id_hash = $1 AND busy_until = $9`
		values = append(values, s.lease)
	}
	err = st.DB.Write(ctx, func(tx *database.Tx) error {
		if changed, err := tx.Exec(statement, values...); err != nil {
			return err
		} else if changed == 0 {
			return ErrBusy
		}
		return st.makeRoom(tx, invited, hash)
	})
	if err == nil {
		s.lease = lease
	}
	return err
}

// makeRoom deletes the oldest sessions of one kind that exceed the capacity.
func (st *Store) makeRoom(tx *database.Tx, invited int64, keep []byte) error {
	var count int
	err := tx.Row(`SELECT count(*) FROM matrix_sessions WHERE invited = $1`, invited).Scan(&count)
	if err != nil || count <= st.Capacity {
		return err
	}
	_, err = tx.Exec(`
		DELETE FROM matrix_sessions WHERE id_hash IN (
			SELECT id_hash FROM matrix_sessions WHERE invited = $1 AND id_hash <> $2 ORDER BY expires_at LIMIT $3)`,
		invited, keep, count-st.Capacity)
	return err
}

func (st *Store) networkHash(from netip.Addr) []byte {
	return st.Key.Hash("network " + ratelimit.Network(from).String())
}

// InvitedFrom reports whether a live session has shown an invite from this address.
func (st *Store) InvitedFrom(ctx context.Context, from netip.Addr) (bool, error) {
	var count int
	err := st.DB.Read(ctx).Row(`SELECT count(*) FROM matrix_sessions WHERE network_hash = $1 AND expires_at > $2`,
		st.networkHash(from), st.Now().UnixMilli()).Scan(&count)
	return count > 0, err
}

// Sweep deletes the sessions that have expired, and the requests for mail that have outlived theirs.
func (st *Store) Sweep(ctx context.Context) error {
	_, err := st.DB.Exec(ctx, `DELETE FROM matrix_sessions WHERE expires_at <= $1`, st.Now().UnixMilli())
	if err == nil {
		_, err = st.DB.Exec(ctx, `DELETE FROM matrix_mails WHERE created_at <= $1`, st.Now().Add(-2*lifetime).UnixMilli())
	}
	return err
}
