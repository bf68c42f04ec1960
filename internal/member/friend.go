package member

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens"
)

// In any one day a member's page makes at most spareInvites more than the quota.
// Older invites that ended unused are deleted, so that making and revoking them
// in a loop cannot fill the database.
const (
	spareInvites = 10
	day          = 24 * time.Hour
)

// Why a member's page makes no invite, besides [tokens.ErrQuota].
var (
	ErrStopped  = errors.New("an admin has stopped this member from inviting")
	ErrTooMany  = errors.New("this member has made too many invites today")
	ErrRepeated = errors.New("an invite has been made since the form was shown")
)

// Friend asks for an invite from a member's page.
type Friend struct {
	// Name is whom the invite is for. It may be empty.
	Name string
	// Newest, if set, is [Issued.Newest] as the form had it. A form that is sent
	// twice thus makes one invite.
	Newest *string
}

// InviteFriend issues a one-use invite that opens what the member's own did.
func (s *Service) InviteFriend(ctx context.Context, id string, friend Friend) (invite tokens.Invite, err error) {
	err = s.locked(ctx, id, joined, func(tx *database.Tx, m Member) error {
		issuer, ok := m.issuingAccount()
		if !ok || !m.HasPage {
			return ErrNotFound
		}
		ctx, now := event.WithActor(ctx, issuer.Address), s.issuingTime(m)
		ledger := s.ledgerIn(tx, now)
		issued, err := issuedForAccounts(ctx, ledger, m)
		if err != nil {
			return err
		}
		if err := mayInvite(m, issued, friend, now); err != nil {
			return err
		}
		var opens opening
		if err := json.Unmarshal([]byte(m.opens), &opens); err != nil {
			return err
		}
		draft := s.Issuing.Defaults(now)
		draft.Services, draft.Rooms, draft.PublicRooms, draft.XMPPRooms = opens.Services, opens.Rooms, opens.PublicRooms, opens.XMPPRooms
		draft.Name = friend.Name
		if invite, err = ledger.Create(ctx, draft); err != nil {
			return err
		}
		if err := keepUsedInvites(tx, m); err != nil {
			return err
		}
		return deleteEnded(ctx, ledger, issued, now)
	})
	return invite, err
}

func mayInvite(m Member, issued Issued, friend Friend, now time.Time) error {
	today := 0
	for _, invite := range issued {
		if now.Sub(invite.CreatedAt) < day {
			today++
		}
	}
	switch {
	case m.Stopped:
		return ErrStopped
	case friend.Newest != nil && *friend.Newest != issued.Newest():
		return ErrRepeated
	case issued.Left(m.MayInvite, now) == 0:
		return tokens.ErrQuota
	case today >= m.MayInvite+spareInvites:
		return ErrTooMany
	}
	return nil
}

// deleteEnded keeps what an admin revoked.
func deleteEnded(ctx context.Context, ledger *tokens.Ledger, issued Issued, now time.Time) error {
	for _, invite := range issued {
		if !Counts(invite, now) && now.Sub(invite.CreatedAt) >= day && (invite.SelfRevoked || invite.State == tokens.Expired) {
			if err := ledger.Delete(ctx, invite.ID); err != nil && !errors.Is(err, tokens.ErrNotFound) {
				return err
			}
		}
	}
	return nil
}

// IsOpen reports whether an invite may yet let somebody in.
func IsOpen(invite tokens.Invite, now time.Time) bool {
	return invite.State != tokens.Revoked && (mayAdmit(invite, now) || invite.Pending > 0)
}

// TakeBack revokes one of a member's open invites. It leaves any other invite alone.
func (s *Service) TakeBack(ctx context.Context, m Member, inviteID string) (revoked bool, err error) {
	issued, err := s.Issued(ctx, m)
	n := slices.IndexFunc(issued, func(i tokens.Invite) bool { return i.ID == inviteID })
	if n < 0 || !IsOpen(issued[n], s.Now()) {
		return false, err
	}
	_, err = s.Issuing.Ledger.Revoke(event.WithActor(ctx, issued[n].Issuer), inviteID)
	return err == nil, err
}
