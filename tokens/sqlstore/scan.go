package sqlstore

import (
	"cmp"
	"fmt"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// numbers are an invite's integer columns, as they are scanned.
type numbers struct {
	seq, opens, usesAllowed, completed, pending, revoked, selfRevoked integer
}

// readInvites runs a query for inviteColumns, and with hashed for token_hash after them.
func readInvites(q database.Querier, expected int, hashed bool, query string, args ...any) ([]storage.Invite, error) {
	var i storage.Invite
	var n numbers
	targets := []any{
		&n.seq, &i.ID, &i.TokenSealed, &n.opens, &n.usesAllowed, &n.completed, &n.pending,
		database.Time(&i.ExpiresAt), &n.revoked, &n.selfRevoked,
		database.Time(&i.CreatedAt), &i.Issuer, &i.Note, &i.Details, &i.Person, &i.Email, &i.EmailHash, &i.TokenHash,
	}
	if !hashed {
		targets = targets[:len(targets)-1]
	}
	return scanInvites(q, expected, &i, &n, targets, query, args)
}

// scanInvites scans each row into targets, which point into i and n. It is on the path of
// every check and list, so it reuses those places, and their types need no reflection.
func scanInvites(q database.Querier, expected int, i *storage.Invite, n *numbers, targets []any, query string, args []any) ([]storage.Invite, error) {
	invites := make([]storage.Invite, 0, expected)
	err := q.Each(func(row database.Row) error {
		if err := row.Scan(targets...); err != nil {
			return err
		}
		i.Seq, i.Opens = n.seq.value, n.opens.value
		i.Revoked, i.SelfRevoked = n.revoked.value != 0, n.selfRevoked.value != 0
		i.Completed, i.Pending, i.UsesAllowed = int(n.completed.value), int(n.pending.value), nil
		if n.usesAllowed.set {
			i.UsesAllowed = new(int(n.usesAllowed.value))
		}
		invites = append(invites, *i)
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
