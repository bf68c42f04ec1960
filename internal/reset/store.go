package reset

import (
	"context"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

// lockName is locked by every transaction that decides by a link's state. Resets are rare.
const lockName = "reset links"

// List returns the links of the last 30 days, newest first.
func (s *Service) List(ctx context.Context) ([]Link, error) {
	return s.read(s.DB.Read(ctx), `l.expires_at > $1`, s.Now().Add(-keep).UnixMilli())
}

// Find returns the link with this token, in any state, and changes nothing. An
// unknown token counts toward the limit on wrong tokens, which gives a [*tokens.LimitError].
func (s *Service) Find(ctx context.Context, token string, from netip.Addr) (link Link, err error) {
	// Chat apps leave the punctuation after a link attached to it.
	token = strings.ToLower(strings.TrimRight(token, `.,;:!?)]>"' `))
	err = s.Ledger.Guard(from, token, ErrUnknown, func() error {
		link, err = s.one(s.DB.Read(ctx), `l.token_hash = $1`, s.Key.Hash(token))
		return err
	})
	return link, err
}

// Revoke ends the link with this id, unless it has ended already.
func (s *Service) Revoke(ctx context.Context, id string) (link Link, err error) {
	if strings.Trim(id, "_0123456789abcdefghijklmnopqrstuvwxyz") != "" {
		return Link{}, ErrUnknown
	}
	err = s.DB.Write(ctx, func(tx *database.Tx) error {
		if link, err = s.locked(tx, id); err != nil || link.State != Active {
			return err
		}
		link.State = Revoked
		return s.revoke(ctx, tx, link)
	})
	return link, err
}

// RevokeIssued ends the active links that this actor made.
func (s *Service) RevokeIssued(ctx context.Context, issuer string) error {
	return s.DB.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock(lockName); err != nil {
			return err
		}
		return s.revokeWhere(ctx, tx, func(l Link) bool { return l.Issuer == issuer })
	})
}

// revokeWhere ends the active links that match.
func (s *Service) revokeWhere(ctx context.Context, tx *database.Tx, matches func(Link) bool) error {
	current, err := s.read(tx.Querier, `l.expires_at > $1`, s.Now().UnixMilli())
	if err != nil {
		return err
	}
	for _, link := range current {
		if link.State == Active && matches(link) {
			if err := s.revoke(ctx, tx, link); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Service) revoke(ctx context.Context, tx *database.Tx, link Link) error {
	if _, err := tx.Exec(`UPDATE reset_links SET revoked_at = $2 WHERE id = $1`, link.ID, s.Now().UnixMilli()); err != nil {
		return err
	}
	return journal.Record(tx, event.New(ctx, s.Now(), event.ResetRevoked, link.ID, event.Detail{Name: addresses(link.Accounts)}))
}

// insert stores a new link, and revokes those that have any of the person's accounts.
func (s *Service) insert(ctx context.Context, token string, accounts, persons []Account) (link Link, err error) {
	now := s.Now()
	id := random.ID("rst", now)
	err = s.DB.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock(lockName); err != nil {
			return err
		}
		if err := s.clearOlder(ctx, tx, persons); err != nil {
			return err
		}
		if _, err := tx.Exec(`INSERT INTO reset_links (id, token_hash, issuer, created_at, expires_at, lease, leased_until) VALUES ($1, $2, $3, $4, $5, '', 0)`,
			id, s.Key.Hash(token), event.Actor(ctx), now.UnixMilli(), now.Add(Life).UnixMilli()); err != nil {
			return err
		}
		for _, a := range accounts {
			if _, err := tx.Exec(`INSERT INTO reset_accounts (link_id, service, name, address, sessions_ended, problem) VALUES ($1, $2, $3, $4, 0, '')`,
				id, string(a.Service), a.Name, a.Address); err != nil {
				return err
			}
		}
		if link, err = s.one(tx.Querier, `l.id = $1`, id); err != nil {
			return err
		}
		return journal.Record(tx, event.New(ctx, now, event.ResetCreated, id, event.Detail{Name: addresses(accounts)}))
	})
	return link, err
}

// clearOlder revokes a person's older links. It also deletes everyone's long-expired
// ones, so that no job has to run where nobody resets a password.
func (s *Service) clearOlder(ctx context.Context, tx *database.Tx, persons []Account) error {
	theirs := func(a Account) bool {
		return slices.ContainsFunc(persons, func(p Account) bool { return p.Service == a.Service && strings.EqualFold(p.Name, a.Name) })
	}
	if err := s.revokeWhere(ctx, tx, func(l Link) bool { return slices.ContainsFunc(l.Accounts, theirs) }); err != nil {
		return err
	}
	cutoff := s.Now().Add(-keep).UnixMilli()
	if _, err := tx.Exec(`DELETE FROM reset_accounts WHERE link_id IN (SELECT id FROM reset_links WHERE expires_at <= $1)`, cutoff); err != nil {
		return err
	}
	_, err := tx.Exec(`DELETE FROM reset_links WHERE expires_at <= $1`, cutoff)
	return err
}

// locked returns a link that no other transaction changes until this one ends.
func (s *Service) locked(tx *database.Tx, id string) (Link, error) {
	if err := tx.Lock(lockName); err != nil {
		return Link{}, err
	}
	return s.one(tx.Querier, `l.id = $1`, id)
}

func (s *Service) one(q database.Querier, where string, value any) (Link, error) {
	found, err := s.read(q, where, value)
	if len(found) == 0 && err == nil {
		err = ErrUnknown
	}
	if err != nil {
		return Link{}, err
	}
	return found[0], nil
}

func (s *Service) read(q database.Querier, where string, value any) (found []Link, err error) {
	err = q.Each(func(row database.Row) error {
		var l Link
		var a Account
		var revokedAt, setAt time.Time
		if err := row.Scan(&l.ID, &l.Issuer, database.Time(&l.CreatedAt), database.Time(&l.ExpiresAt), database.Time(&revokedAt),
			&a.Service, &a.Name, &a.Address, database.Time(&setAt), &a.SessionsEnded, &a.Problem); err != nil {
			return err
		}
		if len(found) == 0 || found[len(found)-1].ID != l.ID {
			l.State = Used // until an account shows that it is not
			found = append(found, l)
		}
		last := &found[len(found)-1]
		switch {
		case !setAt.IsZero():
			a.SetAt = &setAt
		case !revokedAt.IsZero():
			last.State = Revoked
		case s.Now().Before(l.ExpiresAt):
			last.State = Active
		default:
			last.State = Expired
		}
		last.Accounts = append(last.Accounts, a)
		return nil
	}, `SELECT l.id, l.issuer, l.created_at, l.expires_at, l.revoked_at, a.service, a.name, a.address, a.set_at, a.sessions_ended, a.problem
		FROM reset_links l JOIN reset_accounts a ON a.link_id = l.id WHERE `+where+` ORDER BY l.created_at DESC, l.id`, value)
	order := services.Names[tokens.Service]()
	for _, l := range found {
		slices.SortFunc(l.Accounts, func(a, b Account) int { return slices.Index(order, a.Service) - slices.Index(order, b.Service) })
	}
	return found, err
}

func addresses(accounts []Account) string {
	list := make([]string, len(accounts))
	for n, a := range accounts {
		list[n] = a.Address
	}
	return strings.Join(slices.Compact(list), ", ")
}
