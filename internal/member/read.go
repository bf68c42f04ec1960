package member

import (
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/input/fold"
	"github.com/usher-invites/usher/tokens"
)

// These are conditions on a row of redemptions.
const (
	// personal leaves out fediverse servers, and those who only added a contact.
	personal = `service NOT IN ('fasp', 'contact')`
	joined   = personal + ` AND settled_at IS NOT NULL`
	// requested adds the accounts that were asked for under a free name (the stages
	// Sent and Created). They may be in use before usher hears that they were made.
	requested = personal + ` AND (settled_at IS NOT NULL OR stage IN (1, 4))`
)

// load returns a member's accounts that meet the condition, and their right to
// invite. The member may have no account.
func (s *Service) load(q database.Querier, id, condition string) (Member, error) {
	m := Member{ID: id, Invited: []Ref{}}
	err := q.Each(func(row database.Row) error {
		var r tokens.Redemption
		var until time.Time
		err := row.Scan(&r.Cursor, &r.Service, &r.Name, database.Time(&r.StartedAt), database.Time(&r.SettledAt),
			&m.InviteID, &m.Issuer, database.Time(&m.issuedAt), database.Time(&until))
		a := s.account(r.Service, r.Name)
		a.since, a.until, a.Former = r.StartedAt, until, !until.IsZero()
		if m.Accounts = append(m.Accounts, a); len(m.Accounts) == 1 {
			m.Name, m.JoinedAt, m.Cursor = r.Name, &r.SettledAt, r.Cursor
		}
		return err
	}, `SELECT seq, service, name, started_at, settled_at, invite_id, issuer, issued_at,
			(SELECT min(started_at) FROM redemptions WHERE name_key = r.name_key AND name = r.name
				AND service = r.service AND seq > r.seq AND `+condition+`)
		FROM redemptions r WHERE sign_up = $1 AND `+condition+` ORDER BY seq`, id)
	if err != nil {
		return m, err
	}
	if a, ok := s.accountAt(id); ok && a.Service == tokens.XMPP {
		err = q.Row(`SELECT min(started_at) FROM redemptions WHERE name_key = $1 AND name = $2 AND service = 'xmpp' AND `+condition,
			fold.Key(a.Name), a.Name).Scan(database.Time(&a.until))
		if err != nil {
			return m, err
		}
		a.Former = !a.until.IsZero()
		m.Name, m.Accounts = a.Name, []Account{a}
	}
	err = q.Row(`SELECT may_invite, opens, link_hash IS NOT NULL, stopped = 1 FROM member_rights WHERE member = $1`, id).
		Scan(&m.MayInvite, &m.opens, &m.HasPage, &m.Stopped)
	if errors.Is(err, database.ErrNoRows) {
		err = nil
	}
	return m, err
}

// get returns a member in full.
func (s *Service) get(q database.Querier, id string) (Member, error) {
	m, err := s.load(q, id, joined)
	if err != nil {
		return m, err
	}
	if len(m.Accounts) == 0 {
		return m, ErrNotFound
	}
	inviter, err := s.inviterOf(q, m, joined)
	if err != nil {
		return m, err
	}
	if a, _ := s.accountAt(m.Issuer); inviter != "" {
		m.InvitedBy = &Ref{inviter, a.Name}
	}
	m.Invited, err = broughtIn(q, m, joined)
	return m, err
}

// inviterOf returns the id of the member who issued m's invite, or nothing.
func (s *Service) inviterOf(q database.Querier, m Member, condition string) (string, error) {
	a, ok := s.accountAt(m.Issuer)
	if !ok || a.Address != m.Issuer {
		return "", nil
	}
	return holder(q, a, m.issuedAt, condition)
}

// holder returns the id of the member who had an account at some time, or nothing.
func holder(q database.Querier, a Account, at time.Time, condition string) (id string, err error) {
	err = q.Row(`SELECT sign_up FROM redemptions WHERE name_key = $1 AND name = $2 AND service = $3 AND started_at <= $4 AND `+
		condition+` ORDER BY seq DESC LIMIT 1`, fold.Key(a.Name), a.Name, string(a.Service), at.UnixMilli()).Scan(&id)
	switch {
	case !errors.Is(err, database.ErrNoRows):
		return id, err
	case a.Service == tokens.XMPP:
		return a.Address, nil
	}
	return "", nil
}

// broughtIn returns those who signed up with a member's invites, earliest first.
func broughtIn(q database.Querier, m Member, condition string) ([]Ref, error) {
	type signUp struct {
		Ref
		seq int64
	}
	var all []signUp
	for _, a := range m.Accounts {
		until := endOfTime()
		if a.Former {
			until = a.until
		}
		found, err := database.Collect(q, func(row database.Row) (s signUp, err error) {
			err = row.Scan(&s.ID, &s.Name, &s.seq)
			return s, err
		}, `SELECT sign_up, name, seq FROM redemptions WHERE issuer = $1 AND issued_at >= $2 AND issued_at < $3 AND `+condition,
			a.Address, a.since.UnixMilli(), until.UnixMilli())
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	slices.SortFunc(all, func(a, b signUp) int { return int(a.seq - b.seq) })
	refs, seen := []Ref{}, map[string]bool{m.ID: true}
	for _, s := range all {
		if !seen[s.ID] {
			refs, seen[s.ID] = append(refs, s.Ref), true
		}
	}
	return refs, nil
}

func endOfTime() time.Time { return time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC) }
