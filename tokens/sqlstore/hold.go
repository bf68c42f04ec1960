package sqlstore

import (
	"time"

	"github.com/usher-invites/usher/internal/database"
)

func (w writer) TakeHold(inviteID, signUp string, lapsesAt time.Time) (bool, error) {
	return w.changed(`
		INSERT INTO holds (sign_up, invite_id, lapses_at)
		SELECT CAST($2 AS TEXT), id, CAST($3 AS BIGINT) FROM invites
		WHERE id = $1 AND revoked = 0 AND (uses_allowed IS NULL
			OR completed + (SELECT count(*) FROM holds WHERE invite_id = $1) < uses_allowed)`,
		inviteID, signUp, database.Millis(lapsesAt))
}

func (w writer) MoveHold(signUp string, lapsesAt time.Time) (bool, error) {
	return w.changed(`UPDATE holds SET lapses_at = $2 WHERE sign_up = $1`, signUp, database.Millis(lapsesAt))
}

func (w writer) DeleteHold(signUp string) error {
	return w.exec(`DELETE FROM holds WHERE sign_up = $1`, signUp)
}

func (w writer) DeleteLapsingHolds(inviteID string, by time.Time) (int, error) {
	var where database.Where
	where.And(`lapses_at <= ` + where.Param(by.UnixMilli()))
	if inviteID != "" {
		where.And(`invite_id = ` + where.Param(inviteID))
	}
	deleted, err := w.tx.Exec(`DELETE FROM holds`+where.String(), where.Args...)
	return int(deleted), err
}

func (w writer) PinnedHolds(inviteID string) (n int, err error) {
	err = w.q.Row(`SELECT count(*) FROM holds WHERE invite_id = $1 AND lapses_at IS NULL`, inviteID).Scan(&n)
	return n, err
}

func (r reader) FirstLapse(inviteID string, now time.Time) (lapse time.Time, err error) {
	err = r.q.Row(`SELECT min(lapses_at) FROM holds WHERE invite_id = $1 AND lapses_at > $2`, inviteID, now.UnixMilli()).Scan(database.Time(&lapse))
	return lapse, err
}
