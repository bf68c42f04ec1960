package member

import (
	"context"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens"
)

// Issued is the invites that a member has made, newest first.
type Issued []tokens.Invite

// Issued returns those of a member's invites that open an account.
func (s *Service) Issued(ctx context.Context, m Member) (Issued, error) {
	return issuedForAccounts(ctx, s.Issuing.Ledger, m)
}

func issuedForAccounts(ctx context.Context, ledger *tokens.Ledger, m Member) (Issued, error) {
	all, err := issuedBy(ctx, ledger, m)
	return slices.DeleteFunc(all, func(i tokens.Invite) bool { return i.ContactOnly }), err
}

func issuedBy(ctx context.Context, ledger *tokens.Ledger, m Member) (all Issued, _ error) {
	for _, a := range m.Accounts {
		for invite, err := range ledger.List(ctx, tokens.Filter{Issuer: a.Address}) {
			if err != nil {
				return nil, err
			}
			if a.heldAt(invite.CreatedAt) {
				all = append(all, invite)
			}
		}
	}
	slices.SortFunc(all, func(a, b tokens.Invite) int { return int(b.Cursor - a.Cursor) })
	return all, nil
}

// Counts reports whether an invite takes a place in the quota: it was used, is being
// used, or still may be. Nothing is given back when one is revoked. It merely stops
// counting, and does so only once no sign-up under way can make an account with it.
func Counts(invite tokens.Invite, now time.Time) bool {
	return mayAdmit(invite, now) || invite.Pending+invite.Completed > 0
}

// mayAdmit includes the time in which someone who was checked before the expiry may finish.
func mayAdmit(invite tokens.Invite, now time.Time) bool {
	return invite.State == tokens.Active || invite.State == tokens.Expired && now.Before(invite.ExpiresAt.Add(services.FinishWithin))
}

// Left returns how many more invites a quota allows.
func (all Issued) Left(quota int, now time.Time) int {
	for _, invite := range all {
		if Counts(invite, now) {
			quota--
		}
	}
	return max(0, quota)
}

// keepUsedInvites stops retention.invites from giving a member's places back.
func keepUsedInvites(tx *database.Tx, m Member) error {
	for _, a := range m.Accounts {
		if _, err := tx.Exec(`INSERT INTO member_issuers (issuer) VALUES ($1) ON CONFLICT DO NOTHING`, a.Address); err != nil {
			return err
		}
	}
	return nil
}

// Newest returns the id of the latest invite, or nothing.
func (all Issued) Newest() string {
	if len(all) == 0 {
		return ""
	}
	return all[0].ID
}

// issuingAccount returns the account in whose name the member's page issues invites.
// There is none once later members have all their names.
func (m Member) issuingAccount() (Account, bool) {
	n := slices.IndexFunc(m.Accounts, func(a Account) bool { return !a.Former })
	if n < 0 {
		return Account{}, false
	}
	return m.Accounts[n], true
}

// issuingTime is the time now, but never before the member had their accounts. On a
// node whose clock is behind, an invite would otherwise not count as theirs.
func (s *Service) issuingTime(m Member) time.Time {
	now := s.Now()
	for _, a := range m.Accounts {
		if now.Before(a.since) {
			now = a.since
		}
	}
	return now
}
