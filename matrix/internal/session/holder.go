package session

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

// HolderHash stands for one person's sign-up with one invite, whatever its session.
func (st *Store) HolderHash(token string, s *Session) []byte {
	return st.Key.Hash("holder " + token + " " + s.Account.Name + " " + s.Account.Password)
}

// holder returns the columns by which a later session finds this one's ticket.
func (st *Store) holder(s *Session) (hash, sealedTicket any) {
	if s.Ticket == "" || s.Holder == nil {
		return nil, nil
	}
	return s.Holder, st.Key.Seal([]byte(s.Ticket), "holder")
}

// EarlierTicket returns the ticket of an unfinished session with this Holder, or nothing.
func (st *Store) EarlierTicket(ctx context.Context, holder []byte) (tokens.Ticket, error) {
	var sealed []byte
	err := st.DB.Read(ctx).Row(
		`SELECT holder_ticket FROM matrix_sessions WHERE holder_hash = $1 AND expires_at > $2 ORDER BY expires_at DESC LIMIT 1`,
		holder, st.Now().UnixMilli()).Scan(&sealed)
	if errors.Is(err, database.ErrNoRows) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	ticket, err := st.Key.Open(sealed, "holder")
	return tokens.Ticket(ticket), err
}
