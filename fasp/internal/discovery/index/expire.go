package index

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// Expire erases what is too old to be ranked, and the accounts that their servers
// have not confirmed for two weeks.
func (x *Index) Expire(ctx context.Context) error {
	for _, old := range []struct {
		table, key, column string
		age                time.Duration
	}{
		{"discovery_posts", "id", "published_at", Week},
		{"discovery_votes", "post_id, domain", "voted_at", Week},
		{"discovery_uses", useKey, "published_at", keepFor},
	} {
		// Without the order, PostgreSQL may read the whole table to find that nothing is old.
		if err := x.drain(ctx, old.table, old.key, old.column+` < $1 ORDER BY `+old.column, x.ago(old.age)); err != nil {
			return err
		}
	}
	_, err := x.eraseAccounts(ctx, `SELECT id FROM discovery_accounts WHERE checked_at < $1 ORDER BY checked_at`, x.ago(keepFor))
	return err
}

// TakeRechecks returns some of the accounts that are due to be fetched again. One
// that is not fetched by then is due once more after half a day.
func (x *Index) TakeRechecks(ctx context.Context) (uris []string, err error) {
	const due = ` FROM discovery_accounts WHERE recheck_at <= $1 ORDER BY recheck_at`
	if found, err := x.db.Read(ctx).Exists(`SELECT 1`+due, x.ago(0)); err != nil || !found {
		return nil, err
	}
	err = x.write(ctx, func(tx *database.Tx) error {
		uris, err = database.Collect(tx.Querier, database.Value[string],
			`UPDATE discovery_accounts SET recheck_at = $2 WHERE id IN (SELECT id`+due+` LIMIT 100) RETURNING uri`, x.ago(0), x.ago(-day/2))
		return err
	})
	return uris, err
}

// Overdue counts the accounts that are hidden for want of a recheck.
func (x *Index) Overdue(ctx context.Context) (n int, err error) {
	err = x.db.Read(ctx).Row(`SELECT count(*) FROM discovery_accounts WHERE checked_at <= $1`, x.ago(Week)).Scan(&n)
	return n, err
}
