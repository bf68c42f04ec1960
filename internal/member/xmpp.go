package member

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

// InviteFromXMPP issues a draft for the XMPP account that is its issuer, or gives
// [tokens.ErrQuota]. The usual quota holds for a member without one of their own,
// unless they joined through a member's page. It also caps that of a member whose
// page was revoked.
func (s *Service) InviteFromXMPP(ctx context.Context, draft tokens.Draft, usual int) (invite tokens.Invite, err error) {
	a, _ := s.accountAt(draft.Issuer)
	id, err := holder(s.DB.Read(ctx), a, endOfTime(), requested)
	if err != nil {
		return invite, err
	}
	err = s.locked(ctx, id, requested, func(tx *database.Tx, m Member) error {
		quota, err := s.xmppQuota(ctx, tx, m, usual)
		if err != nil {
			return err
		}
		now := s.issuingTime(m)
		ledger := s.ledgerIn(tx, now)
		issued, err := issuedForAccounts(ctx, ledger, m)
		if err != nil {
			return err
		}
		if issued.Left(quota, now) == 0 {
			return tokens.ErrQuota
		}
		if invite, err = ledger.Create(ctx, draft); err != nil || m.MayInvite == 0 {
			return err
		}
		return keepUsedInvites(tx, m)
	})
	return invite, err
}

func (s *Service) xmppQuota(ctx context.Context, tx *database.Tx, m Member, usual int) (int, error) {
	switch {
	case m.Stopped || len(m.Accounts) == 0:
		return 0, nil
	case m.HasPage:
		return m.MayInvite, nil
	case m.MayInvite > 0:
		return min(usual, m.MayInvite), nil
	}
	if isFriend, err := s.joinedThroughPage(ctx, tx, m); isFriend || err != nil {
		return 0, err
	}
	return usual, nil
}

// joinedThroughPage reports whether a member's invite came from another's page: its
// issuer was given one, and it names no contact, as those from an XMPP app do.
// Once that invite is deleted, its issuer alone decides.
func (s *Service) joinedThroughPage(ctx context.Context, tx *database.Tx, m Member) (bool, error) {
	id, err := s.inviterOf(tx.Querier, m, requested)
	if id == "" || err != nil {
		return false, err
	}
	inviter, err := s.load(tx.Querier, id, requested)
	if inviter.MayInvite == 0 || err != nil {
		return false, err
	}
	invite, err := s.ledgerIn(tx, s.Now()).Get(ctx, m.InviteID)
	if errors.Is(err, tokens.ErrNotFound) {
		return true, nil
	}
	return invite.Contact == "", err
}
