package sqlstore

import (
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// In these fragments $1 is the time now.
const (
	// Most of the time there is no hold at all, which is found out once per query.
	pending = `(CASE WHEN EXISTS (SELECT 1 FROM holds) THEN
		(SELECT count(*) FROM holds WHERE invite_id = invites.id AND (lapses_at IS NULL OR lapses_at > $1)) ELSE 0 END)`
	hasUse = `(uses_allowed IS NULL OR completed + ` + pending + ` < uses_allowed)`

	inviteColumns = `seq, id, token_sealed, opens, uses_allowed, completed, ` + pending + `,
		expires_at, revoked, self_revoked, created_at, issuer, note, details, person, email, CASE WHEN email = '' THEN email_hash END`
	selectInvites = `SELECT ` + inviteColumns + ` FROM invites`
)

func (r reader) InviteByID(id string, now time.Time) (storage.Invite, error) {
	return only(readInvites(r.q, 1, false, selectInvites+` WHERE id = $2`, now.UnixMilli(), id))
}

func (r reader) InviteByHash(hash []byte, now time.Time) (storage.Invite, error) {
	return only(r.invitesByHash([][]byte{hash}, now))
}

func (r reader) Invites(f storage.InviteFilter, now time.Time) ([]storage.Invite, error) {
	var where database.Where
	where.Param(now.UnixMilli())
	switch tokens.State(f.State) {
	case tokens.Revoked:
		where.And(`revoked = 1`)
	case tokens.UsedUp:
		where.And(`revoked = 0 AND NOT ` + hasUse)
	case tokens.Expired:
		where.And(`revoked = 0 AND expires_at <= $1 AND ` + hasUse)
	case tokens.Active:
		where.And(`revoked = 0 AND (expires_at IS NULL OR expires_at > $1) AND ` + hasUse)
	}
	if f.ID != "" {
		where.And(`id = ` + where.Param(f.ID))
	}
	if f.OpensAny != 0 {
		where.And(`(opens & ` + where.Param(f.OpensAny) + `) <> 0`)
	}
	if f.Issuer != "" {
		where.And(`issuer = ` + where.Param(f.Issuer))
	}
	if f.NoteKey != "" {
		where.And(where.Contains("note_key", f.NoteKey))
	}
	if f.NameKey != "" {
		// The first half lets the planner use the partial index.
		where.And(`name_key <> '' AND name_key = ` + where.Param(f.NameKey))
	}
	if f.FoldedHash != nil {
		where.And(`folded_hash = ` + where.Param(f.FoldedHash))
	}
	if f.Search != "" {
		whole := where.Param(f.Search)
		where.And(where.Contains("note_key", f.Search) + ` OR name_key <> '' AND ` + where.Contains("name_key", f.Search) +
			` OR ` + where.Contains("issuer_key", f.Search) + ` OR id = ` + whole + ` OR token_hash = ` + where.Param(f.SearchHash) +
			` OR ` + where.Contains("search_key", f.SearchLoose) + ` OR email <> '' AND ` + where.Contains("lower(email)", f.Search) +
			` OR completed > 0 AND id IN (SELECT invite_id FROM redemptions WHERE name_key = ` + whole +
			` OR service = ` + where.Param(f.SearchService) + ` AND name_key = ` + where.Param(f.SearchAccount) + `)`)
	}
	if !f.DeadBefore.IsZero() {
		where.And(deadBefore(where.Param(f.DeadBefore.UnixMilli())))
		where.And(`completed = 0 OR NOT EXISTS (SELECT 1 FROM member_issuers WHERE issuer = invites.issuer)`)
	}
	query := selectInvites + page(&where, f.OldestFirst, f.AfterSeq, f.Limit)
	return readInvites(r.q, f.Limit, false, query, where.Args...)
}

// deadBefore dates the end of an invite by its expiry or, if it was revoked or
// used up, by the last change or sign-up.
func deadBefore(cutoff string) string {
	return `changed_at < ` + cutoff + ` AND ` + pending + ` = 0
		AND (revoked = 1 OR completed >= uses_allowed OR expires_at < ` + cutoff + `)
		AND NOT EXISTS (SELECT 1 FROM redemptions
			WHERE invite_id = invites.id AND (settled_at IS NULL OR settled_at >= ` + cutoff + `))`
}

func (w writer) InsertInvite(i storage.Invite) (bool, error) {
	return w.changed(`
		INSERT INTO invites (id, token_hash, folded_hash, token_sealed, opens, uses_allowed, completed,
			expires_at, revoked, created_at, changed_at, issuer, note, details, note_key, name_key, issuer_key,
			person, email, email_hash, search_key)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21)
		ON CONFLICT DO NOTHING`,
		i.ID, i.TokenHash, bytesOrNull(i.FoldedHash), i.TokenSealed, i.Opens, i.UsesAllowed, i.Completed,
		database.Millis(i.ExpiresAt), flag(i.Revoked), i.CreatedAt.UnixMilli(), i.ChangedAt.UnixMilli(),
		i.Issuer, i.Note, i.Details, i.NoteKey, i.NameKey, i.IssuerKey,
		i.Person, i.Email, bytesOrNull(i.EmailHash), i.SearchKey)
}

func (w writer) UpdateInvite(i storage.Invite) error {
	return w.exec(`
		UPDATE invites SET opens = $2, uses_allowed = $3, expires_at = $4, revoked = $5, changed_at = $6,
			note = $7, details = $8, note_key = $9, name_key = $10, self_revoked = $11,
			person = $12, email = $13, email_hash = $14, search_key = $15
		WHERE id = $1`,
		i.ID, i.Opens, i.UsesAllowed, database.Millis(i.ExpiresAt), flag(i.Revoked), i.ChangedAt.UnixMilli(),
		i.Note, i.Details, i.NoteKey, i.NameKey, flag(i.SelfRevoked),
		i.Person, i.Email, bytesOrNull(i.EmailHash), i.SearchKey)
}

func (w writer) DeleteInvite(id string) error {
	if err := w.exec(`DELETE FROM holds WHERE invite_id = $1`, id); err != nil {
		return err
	}
	return w.exec(`DELETE FROM invites WHERE id = $1`, id)
}

func (w writer) Spend(id string) error {
	return w.exec(`UPDATE invites SET completed = completed + 1 WHERE id = $1`, id)
}

func (w writer) ForgetEmails(cutoff, now time.Time) error {
	return w.exec(`
		UPDATE invites SET email = '', note = replace(note, email, '…'),
			note_key = replace(note_key, lower(email), ''), search_key = replace(search_key, lower(email), '')
		WHERE email <> '' AND `+deadBefore("$2"), now.UnixMilli(), cutoff.UnixMilli())
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

func bytesOrNull(b []byte) any {
	if b == nil {
		return nil
	}
	return b
}
