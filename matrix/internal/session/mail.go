package session

import (
	"context"
	"encoding/json"
	"errors"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// Mail is a request for a verification mail that came before any invite.
type Mail struct {
	// SID is usher's stand-in for the id that the homeserver will give.
	SID     string                     `json:"sid"`
	Request map[string]json.RawMessage `json:"request"`
	// UpstreamSID is the homeserver's id, once it has sent the mail.
	UpstreamSID string `json:"upstream_sid,omitempty"`
	// Failure is why it has not. It is asked again from RetryAt.
	Failure *wire.Error `json:"failure,omitempty"`
	RetryAt time.Time   `json:"retry_at,omitzero"`
}

// DeferMail stores a request, and returns the id for its client. Like a session,
// it pushes out the oldest that exceed the capacity.
func (st *Store) DeferMail(ctx context.Context, request map[string]json.RawMessage, from netip.Addr) (string, error) {
	mail := &Mail{SID: prefix + random.Text(24), Request: request}
	return mail.SID, st.DB.Write(ctx, func(tx *database.Tx) error {
		_, err := tx.Exec(`INSERT INTO matrix_mails (sid_hash, sealed, network_hash, created_at) VALUES ($1, $2, $3, $4)`,
			st.Key.Hash(mail.SID), st.sealMail(mail), st.networkHash(from), st.Now().UnixMilli())
		if err == nil {
			_, err = tx.Exec(`
				DELETE FROM matrix_mails WHERE network_hash IS NOT NULL AND created_at < (
					SELECT created_at FROM matrix_mails WHERE network_hash IS NOT NULL ORDER BY created_at DESC LIMIT 1 OFFSET $1)`,
				st.Capacity-1)
		}
		return err
	})
}

// Mail returns the request with this id, or nil.
func (st *Store) Mail(ctx context.Context, sid string) (*Mail, error) {
	return st.readMail(st.DB.Read(ctx).Row(`SELECT sealed FROM matrix_mails WHERE sid_hash = $1`, st.Key.Hash(sid)))
}

// WaitingMail returns the request that is most likely a session's own, or nil: the
// first from its address since it began, of those not yet put to the homeserver.
func (st *Store) WaitingMail(ctx context.Context, s *Session) (*Mail, error) {
	return st.readMail(st.DB.Read(ctx).Row(
		`SELECT sealed FROM matrix_mails WHERE network_hash = $1 AND created_at >= $2 ORDER BY created_at LIMIT 1`,
		st.networkHash(s.From), s.BeganAt.UnixMilli()))
}

// SaveMail stores what the homeserver answered.
func (st *Store) SaveMail(ctx context.Context, mail *Mail) error {
	_, err := st.DB.Exec(ctx, `UPDATE matrix_mails SET sealed = $2, network_hash = NULL WHERE sid_hash = $1`, st.Key.Hash(mail.SID), st.sealMail(mail))
	return err
}

func (st *Store) sealMail(mail *Mail) []byte {
	plain, _ := json.Marshal(mail) // its raw parts were parsed as JSON
	return st.Key.Seal(plain, "mail")
}

func (st *Store) readMail(row database.Row) (*Mail, error) {
	var sealed []byte
	if err := row.Scan(&sealed); errors.Is(err, database.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	plain, err := st.Key.Open(sealed, "mail")
	if err != nil {
		return nil, err
	}
	var mail Mail
	return &mail, json.Unmarshal(plain, &mail)
}
