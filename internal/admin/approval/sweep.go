package approval

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// AnyStored reports whether there is a request in any state.
func AnyStored(q database.Querier) (stored bool, err error) {
	err = q.Row(`SELECT EXISTS (SELECT 1 FROM requests)`).Scan(&stored)
	return stored, err
}

// Sweep deletes the requests whose time is up, with the records of their mails.
// It needs no [Service], so it works while requests or mail are off.
func Sweep(ctx context.Context, db *database.DB, now time.Time) error {
	return db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock(lockName); err != nil {
			return err
		}
		// A mail's reference begins with its request's id, and all ids are equally long.
		_, err := tx.Exec(`DELETE FROM mails WHERE kind IN ($1, $2) AND substr(ref, 1, $3) IN (SELECT id FROM requests WHERE delete_at <= $4)`,
			string(confirmationKind), string(noticeKind), len(newID(now)), now.UnixMilli())
		if err == nil {
			_, err = tx.Exec(`DELETE FROM requests WHERE delete_at <= $1`, now.UnixMilli())
		}
		return err
	})
}
