package sqlstore

import (
	"cmp"
	"fmt"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// readInvites runs a query for inviteColumns, and with hashed for token_hash after
// them. It is on the path of every check and list, so it scans into the same
// places each time, and only into types that need no reflection.
func readInvites(q database.Querier, expected int, hashed bool, query string, args ...any) ([]storage.Invite, error) {
	var i storage.Invite
	var numbers struct {
		seq, opens, usesAllowed, completed, pending, revoked, selfRevoked integer
	}
	targets := []any{
		&numbers.seq, &i.ID, &i.TokenSealed, &numbers.opens, &numbers.usesAllowed, &numbers.completed, &numbers.pending,
		database.Time(&i.ExpiresAt), &numbers.revoked, &numbers.selfRevoked,
		database.Time(&i.CreatedAt), &i.Issuer, &i.Note, &i.Details, &i.Person, &i.Email, &i.EmailHash, &i.TokenHash,
	}
	if !hashed {
		targets = targets[:len(targets)-1]
	}
	invites := make([]storage.Invite, 0, expected)
	err := q.Each(func(row database.Row) error {
		if err := row.Scan(targets...); err != nil {
			return err
		}
		i.Seq, i.Opens = numbers.seq.value, numbers.opens.value
		i.Revoked, i.SelfRevoked = numbers.revoked.value != 0, numbers.selfRevoked.value != 0
		i.Completed, i.Pending, i.UsesAllowed = int(numbers.completed.value), int(numbers.pending.value), nil
		if numbers.usesAllowed.set {
			i.UsesAllowed = new(int(numbers.usesAllowed.value))
		}
		invites = append(invites, i)
		return nil
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return invites, nil
}

// integer is sql.NullInt64 without its conversions.
type integer struct {
	value int64
	set   bool
}

func (n *integer) Scan(value any) error {
	if n.value, n.set = value.(int64); !n.set && value != nil {
		return fmt.Errorf("an integer column holds a %T", value)
	}
	return nil
}

func only(invites []storage.Invite, err error) (storage.Invite, error) {
	if len(invites) == 0 {
		return storage.Invite{}, cmp.Or(err, storage.ErrMissing)
	}
	return invites[0], nil
}
