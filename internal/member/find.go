package member

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/fold"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/tokens"
)

// AmbiguousError means that several members have a name.
type AmbiguousError struct{ Choices []Member }

func (e *AmbiguousError) Error() string {
	lines := []string{"several members have that name: give an address or an id"}
	for _, m := range e.Choices {
		lines = append(lines, fmt.Sprintf("%s: %s, joined on %s", m.ID, m.Addresses(), m.JoinedAt.Local().Format(time.DateOnly)))
	}
	return strings.Join(lines, "\n")
}

// Find returns the member with this id, username or address, in any letter case.
// A name that was used again means the member who has it at present.
func (s *Service) Find(ctx context.Context, name string) (Member, error) {
	if name = strings.TrimSpace(name); !oneline.Valid(name) {
		return Member{}, ErrNotFound
	}
	q := s.DB.Read(ctx)
	wanted, isAddress := s.accountAt(strings.TrimPrefix(name, "xmpp:"))
	if !isAddress {
		if m, err := s.get(q, strings.ToLower(name)); !errors.Is(err, ErrNotFound) {
			return m, err
		}
		wanted = Account{Name: name}
	}
	choices, err := s.holders(q, wanted)
	switch {
	case err != nil:
		return Member{}, err
	case len(choices) == 1:
		return choices[0], nil
	case len(choices) > 1:
		return Member{}, &AmbiguousError{choices}
	case wanted.Service == tokens.XMPP:
		return s.findIssuer(q, wanted.Address)
	}
	return Member{}, ErrNotFound
}

// holders returns the members who have the name, on the service if one is given.
func (s *Service) holders(q database.Querier, wanted Account) (members []Member, _ error) {
	key := fold.Key(wanted.Name)
	ids, err := database.Collect(q, database.Value[string],
		`SELECT sign_up FROM redemptions WHERE name_key = $1 AND `+joined+` GROUP BY sign_up ORDER BY min(seq)`, key)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		m, err := s.get(q, id)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(m.Accounts, func(a Account) bool {
			return !a.Former && fold.Key(a.Name) == key && (wanted.Service == "" || wanted.Service == a.Service)
		}) {
			members = append(members, m)
		}
	}
	return members, nil
}

// findIssuer finds an XMPP account that usher knows only from the invites it issued.
func (s *Service) findIssuer(q database.Querier, address string) (Member, error) {
	var id string
	err := q.Row(`SELECT issuer FROM invites WHERE issuer IN ($1, $2)
		UNION ALL SELECT issuer FROM redemptions WHERE issuer IN ($1, $2)
		UNION ALL SELECT member FROM member_rights WHERE member IN ($1, $2) LIMIT 1`, address, strings.ToLower(address)).Scan(&id)
	if errors.Is(err, database.ErrNoRows) {
		return Member{}, ErrNotFound
	} else if err != nil {
		return Member{}, err
	}
	return s.get(q, id)
}
