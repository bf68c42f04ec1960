package queue

import (
	"context"
	"slices"

	"github.com/usher-invites/usher/internal/database"
)

// Expire drops the URIs that have been due for a week, and forgets idle hosts.
func (q *Queue) Expire(ctx context.Context) error {
	if err := q.drop(ctx, `due_at < $1`, q.now().AddDate(0, 0, -7).UnixMilli()); err != nil {
		return err
	}
	// The outer condition spares a host that gets a URI while this waits for its row.
	const idle = ` FROM discovery_hosts WHERE due_at IS NULL AND ready_at < $1`
	for {
		forgotten, err := q.db.Exec(ctx, `DELETE`+idle+` AND host IN (SELECT host`+idle+` LIMIT $2)`, q.now().AddDate(0, 0, -1).UnixMilli(), perWrite)
		if err != nil || forgotten < perWrite {
			return err
		}
	}
}

// drop deletes the URIs that meet a condition, a few to a transaction.
func (q *Queue) drop(ctx context.Context, condition string, arg any) error {
	ids, err := database.Collect(q.db.Read(ctx), database.Value[int64], `SELECT id FROM discovery_queue WHERE `+condition+` ORDER BY id`, arg)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(ids, perWrite) {
		err := q.write(ctx, func(tx *database.Tx) error {
			for _, id := range some {
				if _, err := tx.Exec(`DELETE FROM discovery_queue WHERE id = $1`, id); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		q.shrink(len(some))
	}
	return nil
}
