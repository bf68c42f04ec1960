package member

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

const (
	// PageRoute is the path of a member's page, up to its secret.
	PageRoute = "/m/"
	// secretLength gives the secret of a page 128 bits.
	secretLength = 26
	// An admin who names no quota gives usualQuota.
	usualQuota = 3
	maxQuota   = 100
)

// Page is a member's page for inviting friends, as it is given out.
type Page struct {
	MemberID  string `json:"member_id"`
	URL       string `json:"url"`
	MayInvite int    `json:"may_invite"`
}

// opening is what a member's invites take from their own. It is stored with the
// right to invite, since that invite may be deleted.
type opening struct {
	Services    []tokens.Service `json:"services"`
	Rooms       []string         `json:"rooms,omitempty"`
	PublicRooms []string         `json:"public_rooms,omitempty"`
	XMPPRooms   []string         `json:"xmpp_rooms,omitempty"`
}

func openingOf(d tokens.Draft) string {
	services := slices.DeleteFunc(slices.Clone(d.Services), func(s tokens.Service) bool { return s == tokens.FASP })
	packed, _ := json.Marshal(opening{services, d.Rooms, d.PublicRooms, d.XMPPRooms}) // strings cannot fail
	return string(packed)
}

// linkKey hashes and seals the secrets of members' pages.
func (s *Service) linkKey() *seal.Key { return s.Keyring.Key("member pages") }

// Grant gives a page to someone who is joining with an invite that carries one.
// It gives none to a sign-up that was stopped while it was under way.
func (s *Service) Grant(tx *database.Tx, signUp, inviteID string) error {
	invite, err := s.ledgerIn(tx, s.Now()).Get(context.Background(), inviteID) // tx has its own context
	if err != nil {
		return err
	}
	key, secret := s.linkKey(), random.Text(secretLength)
	_, err = tx.Exec(`
		INSERT INTO member_rights (member, may_invite, opens, link_hash, link_sealed, stopped)
		VALUES ($1, $2, $3, $4, $5, 0) ON CONFLICT DO NOTHING`,
		signUp, invite.MayInvite, openingOf(invite.Draft), key.Hash(secret), key.Seal([]byte(secret), signUp))
	return err
}

// FirstPage returns the page that a member got by joining. Its URL is empty if they
// got none, or if an admin has since replaced, revoked or stopped it.
func (s *Service) FirstPage(ctx context.Context, id string) (Page, error) {
	page := Page{MemberID: id}
	var sealed []byte
	err := s.DB.Read(ctx).Row(`SELECT may_invite, link_sealed FROM member_rights WHERE member = $1 AND link_sealed IS NOT NULL AND stopped = 0`, id).
		Scan(&page.MayInvite, &sealed)
	if errors.Is(err, database.ErrNoRows) {
		return page, nil
	} else if err != nil {
		return page, err
	}
	secret, err := s.linkKey().Open(sealed, id)
	if err == nil {
		page.URL = s.Issuing.Links.URL(PageRoute + string(secret))
	}
	return page, err
}

// GivePage gives a member a new link, in place of any earlier one, and undoes a stop
// of that member. A nil quota keeps theirs.
func (s *Service) GivePage(ctx context.Context, id string, quota *int) (page Page, err error) {
	if quota != nil && (*quota < 1 || *quota > maxQuota) {
		return page, &tokens.FieldError{Field: "may_invite", Reason: fmt.Sprintf("must be from 1 to %d", maxQuota)}
	}
	secret := random.Text(secretLength)
	err = s.locked(ctx, id, joined, func(tx *database.Tx, m Member) error {
		if _, ok := m.issuingAccount(); !ok {
			return ErrNotFound
		}
		page = Page{id, s.Issuing.Links.URL(PageRoute + secret), *cmp.Or(quota, new(cmp.Or(m.MayInvite, usualQuota)))}
		opens, err := s.opensFor(ctx, tx, m)
		if err != nil {
			return err
		}
		_, err = tx.Exec(`
			INSERT INTO member_rights (member, may_invite, opens, link_hash, stopped) VALUES ($1, $2, $3, $4, 0)
			ON CONFLICT (member) DO UPDATE SET may_invite = $2, opens = $3, link_hash = $4, link_sealed = NULL, stopped = 0`,
			id, page.MayInvite, opens, s.linkKey().Hash(secret))
		if err != nil {
			return err
		}
		return s.record(ctx, tx, event.MemberPageGiven, m, page.MayInvite)
	})
	if err != nil {
		return Page{}, err
	}
	return page, nil
}

// opensFor falls back on the member's invite and, if that is gone, on their accounts.
func (s *Service) opensFor(ctx context.Context, tx *database.Tx, m Member) (string, error) {
	if m.opens != "" {
		return m.opens, nil
	}
	invite, err := s.ledgerIn(tx, s.Now()).Get(ctx, m.InviteID)
	if errors.Is(err, tokens.ErrNotFound) {
		for _, a := range m.Accounts {
			invite.Services = append(invite.Services, a.Service)
		}
		err = nil
	}
	return openingOf(invite.Draft), err
}

// RevokePage ends a member's link. The invites that they have made stay.
func (s *Service) RevokePage(ctx context.Context, id string) error {
	return s.locked(ctx, id, joined, func(tx *database.Tx, m Member) error {
		if !m.HasPage {
			return nil
		}
		if _, err := tx.Exec(`UPDATE member_rights SET link_hash = NULL, link_sealed = NULL WHERE member = $1`, id); err != nil {
			return err
		}
		return s.record(ctx, tx, event.MemberPageRevoked, m, 0)
	})
}

// Open returns the member whose page has this secret. An unknown one counts as a
// wrong guess by from, and too many give a [*tokens.LimitError].
func (s *Service) Open(ctx context.Context, secret string, from netip.Addr) (Member, error) {
	q := s.DB.Read(ctx)
	var id string
	err := s.Issuing.Ledger.Guard(from, secret, database.ErrNoRows, func() error {
		return q.Row(`SELECT member FROM member_rights WHERE link_hash = $1`, s.linkKey().Hash(secret)).Scan(&id)
	})
	if errors.Is(err, database.ErrNoRows) {
		return Member{}, ErrNotFound
	} else if err != nil {
		return Member{}, err
	}
	m, err := s.load(q, id, joined)
	if _, ok := m.issuingAccount(); err == nil && !ok {
		err = ErrNotFound
	}
	return m, err
}
