package state

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// Newcomer is a sign-up whose contact, group chats or nickname are still to be set.
// It is saved before the account is requested, so the account may not exist.
type Newcomer struct {
	Name, InviteID, DisplayName string
	SavedAt                     time.Time
}

// SaveNewcomer replaces any earlier sign-up under the same name.
func (s *Store) SaveNewcomer(ctx context.Context, name, inviteID, displayName string) error {
	_, err := s.db.Exec(ctx, `INSERT INTO xmpp_newcomers (name, invite_id, display_name, saved_at) VALUES ($1, $2, $3, $4)
		ON CONFLICT (name) DO UPDATE SET invite_id = excluded.invite_id, display_name = excluded.display_name, saved_at = excluded.saved_at`,
		name, inviteID, displayName, database.Millis(s.now()))
	return err
}

// Newcomer returns the sign-up under this name, which is empty if there is none.
func (s *Store) Newcomer(ctx context.Context, name string) (Newcomer, error) {
	return s.newcomer(ctx, `name = $1`, name)
}

// NextNewcomer returns the sign-up whose name follows after, which is empty at the end.
func (s *Store) NextNewcomer(ctx context.Context, after string) (Newcomer, error) {
	return s.newcomer(ctx, `name > $1 ORDER BY name LIMIT 1`, after)
}

func (s *Store) newcomer(ctx context.Context, where, name string) (n Newcomer, err error) {
	var savedAt int64
	err = s.db.Read(ctx).Row(`SELECT name, invite_id, display_name, saved_at FROM xmpp_newcomers WHERE `+where, name).
		Scan(&n.Name, &n.InviteID, &n.DisplayName, &savedAt)
	if errors.Is(err, database.ErrNoRows) {
		return Newcomer{}, nil
	}
	n.SavedAt = time.UnixMilli(savedAt)
	return n, err
}

// DeleteNewcomer leaves alone a later sign-up under the same name.
func (s *Store) DeleteNewcomer(ctx context.Context, n Newcomer) error {
	_, err := s.db.Exec(ctx, `DELETE FROM xmpp_newcomers WHERE name = $1 AND saved_at = $2`, n.Name, database.Millis(n.SavedAt))
	return err
}
