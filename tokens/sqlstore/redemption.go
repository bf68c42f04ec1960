package sqlstore

import (
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

const redemptionColumns = `id, invite_id, sign_up, service, name, name_key, address, warning, actor, stage, started_at, busy_until, settled_at,
	chosen, name_refused, sealed_password, made_by, fingerprint`

func scanRedemption(row database.Row) (r storage.Redemption, err error) {
	err = row.Scan(&r.Seq, &r.ID, &r.InviteID, &r.SignUp, &r.Service, &r.Name, &r.NameKey, &r.Address, &r.Warning, &r.Actor,
		&r.Stage, database.Time(&r.StartedAt), database.Time(&r.BusyUntil), database.Time(&r.SettledAt),
		&r.Chosen, &r.NameRefused, &r.SealedPassword, database.Time(&r.MadeBy), &r.Fingerprint)
	return r, err
}

func (r reader) Redemptions(f storage.RedemptionFilter) ([]storage.Redemption, error) {
	var where database.Where
	for _, equal := range []struct{ column, value string }{
		{"id", f.ID}, {"invite_id", f.InviteID}, {"sign_up", f.SignUp}, {"service", f.Service},
	} {
		if equal.value != "" {
			where.And(equal.column + ` = ` + where.Param(equal.value))
		}
	}
	if f.Actor != "" {
		where.And(`actor IN ('', ` + where.Param(f.Actor) + `)`)
	}
	if f.Unsettled {
		where.And(`settled_at IS NULL`)
	}
	if f.Warned {
		where.And(`warning <> ''`)
	}
	if !f.SettledSince.IsZero() {
		where.And(`settled_at >= ` + where.Param(f.SettledSince.UnixMilli()))
	}
	query := `SELECT seq, ` + redemptionColumns + ` FROM redemptions` + page(&where, false, f.AfterSeq, f.Limit)
	return database.Collect(r.q, scanRedemption, query, where.Args...)
}

func (w writer) InsertRedemption(r storage.Redemption) (bool, error) {
	return w.changed(`
		INSERT INTO redemptions (`+redemptionColumns+`, issuer, issued_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18,
			coalesce((SELECT issuer FROM invites WHERE id = $2), ''), coalesce((SELECT created_at FROM invites WHERE id = $2), 0))
		ON CONFLICT DO NOTHING`,
		r.ID, r.InviteID, r.SignUp, r.Service, r.Name, r.NameKey, r.Address, r.Warning, r.Actor,
		int64(r.Stage), r.StartedAt.UnixMilli(), r.BusyUntil.UnixMilli(), database.Millis(r.SettledAt),
		r.Chosen, r.NameRefused, r.SealedPassword, database.Millis(r.MadeBy), r.Fingerprint)
}

func (w writer) UpdateRedemption(r storage.Redemption) error {
	return w.exec(`
		UPDATE redemptions SET started_at = $2, busy_until = $3, settled_at = $4, stage = $5, sealed_password = $6, made_by = $7
		WHERE id = $1`,
		r.ID, r.StartedAt.UnixMilli(), r.BusyUntil.UnixMilli(), database.Millis(r.SettledAt), int64(r.Stage),
		r.SealedPassword, database.Millis(r.MadeBy))
}

func (w writer) RefuseName(signUp string, bit int64) error {
	return w.exec(`UPDATE redemptions SET name_refused = name_refused | $2 WHERE sign_up = $1`, signUp, bit)
}

func (w writer) SetWarning(id, warning string) error {
	return w.exec(`UPDATE redemptions SET warning = $2 WHERE id = $1`, id, warning)
}

func (w writer) DeleteRedemption(id string) error {
	return w.exec(`DELETE FROM redemptions WHERE id = $1`, id)
}

// noRights spares the records of a member who has a page or is stopped, both of
// which would end with them.
const noRights = `NOT EXISTS (SELECT 1 FROM member_rights WHERE member = sign_up AND (link_hash IS NOT NULL OR stopped = 1))`

func (w writer) DeleteSettledRedemptions(inviteID string) error {
	return w.exec(`DELETE FROM redemptions WHERE invite_id = $1 AND settled_at IS NOT NULL AND `+noRights, inviteID)
}

func (w writer) DeleteOrphans(cutoff time.Time) error {
	return w.exec(`
		DELETE FROM redemptions
		WHERE settled_at < $1 AND NOT EXISTS (SELECT 1 FROM invites WHERE id = redemptions.invite_id) AND `+noRights, cutoff.UnixMilli())
}

func (w writer) ForgetAddresses(cutoff time.Time) error {
	return w.exec(`UPDATE redemptions SET address = '' WHERE settled_at < $1 AND address <> ''`, cutoff.UnixMilli())
}
