package member

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens"
)

// Stopped says what [Service.Stop] did.
type Stopped struct {
	// Members are the one who was named and everyone they brought in, stopped before or not.
	Members []Ref `json:"members"`
	// Revoked has the ids of the invites that were open until now.
	Revoked []string `json:"revoked"`
}

// Stop revokes the open invites of a member and of everyone they brought in, at
// any remove, and takes away their right to make more. It can be repeated.
//
// Those whom a member brought in are read only once that member can make no invite
// and no new sign-up can begin with an old one. They include sign-ups under way, so
// nobody slips through.
func (s *Service) Stop(ctx context.Context, first Member) (Stopped, error) {
	ctx = context.WithoutCancel(ctx) // an admin who hangs up does not leave it half done
	result := Stopped{Members: []Ref{{first.ID, first.Name}}, Revoked: []string{}}
	seen := map[string]bool{first.ID: true}
	for n := 0; n < len(result.Members); n++ {
		var revoked []string
		var next []Ref
		err := s.locked(ctx, result.Members[n].ID, requested, func(tx *database.Tx, m Member) (err error) {
			m.Name = result.Members[n].Name
			if revoked, err = s.stopOne(ctx, tx, m); err == nil {
				next, err = broughtIn(tx.Querier, m, personal)
			}
			return err
		})
		if err != nil {
			return result, err
		}
		result.Revoked = append(result.Revoked, revoked...)
		for _, ref := range next {
			if !seen[ref.ID] {
				result.Members, seen[ref.ID] = append(result.Members, ref), true
			}
		}
	}
	return result, nil
}

func (s *Service) stopOne(ctx context.Context, tx *database.Tx, m Member) (revoked []string, _ error) {
	_, err := tx.Exec(`
		INSERT INTO member_rights (member, may_invite, opens, stopped) VALUES ($1, 0, '', 1)
		ON CONFLICT (member) DO UPDATE SET stopped = 1`, m.ID)
	if err != nil {
		return nil, err
	}
	now := s.Now()
	ledger := s.ledgerIn(tx, now)
	issued, err := issuedBy(ctx, ledger, m)
	if err != nil {
		return nil, err
	}
	for _, invite := range issued {
		if !IsOpen(invite, now) {
			continue
		}
		if _, err := ledger.Revoke(ctx, invite.ID); err == nil {
			revoked = append(revoked, invite.ID)
		} else if !errors.Is(err, tokens.ErrNotFound) {
			return nil, err
		}
	}
	if m.Stopped && len(revoked) == 0 {
		return nil, nil
	}
	return revoked, s.record(ctx, tx, event.MemberStopped, m, len(revoked))
}
