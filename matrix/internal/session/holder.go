package session

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

// holderHash stands for one person's sign-up with one invite, whatever its session.
func (st *Store) holderHash(token string, s *Session) []byte {
	return st.Key.Hash("holder " + token + " " + s.Account.Name + " " + s.Account.Password)
}

// holder returns the columns by which a later session finds this one's ticket.
func (st *Store) holder(s *Session) (hash, sealedTicket any) {
	if s.Ticket == "" || s.Account.Password == "" {
		return nil, nil
	}
	return st.holderHash(s.Token, s), st.Key.Seal([]byte(s.Ticket), "holder")
}

// EarlierTicket returns the ticket of an unfinished session that has shown this
// token with the name and password of s, or nothing.
func (st *Store) EarlierTicket(ctx context.Context, token string, s *Session) (tokens.Ticket, error) {
	var sealed []byte
	err := st.DB.Read(ctx).Row(
		`SELECT holder_ticket FROM matrix_sessions WHERE holder_hash = $1 AND expires_at > $2 ORDER BY expires_at DESC LIMIT 1`,
		st.holderHash(token, s), st.Now().UnixMilli()).Scan(&sealed)
	if errors.Is(err, database.ErrNoRows) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	ticket, err := st.Key.Open(sealed, "holder")
	return tokens.Ticket(ticket), err
}
