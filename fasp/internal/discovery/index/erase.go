package index

import (
	"context"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// These bound a transaction that erases, since sign-ups share the database.
const (
	rowsPerWrite  = 100
	postsPerWrite = 20 // each with its hashtags, links and votes
)

const useKey = "topic, author_id, post_id"

const (
	deleteUses = `DELETE FROM discovery_uses WHERE author_id = (SELECT author_id FROM discovery_posts WHERE id = $1) AND post_id = $1`
	deletePost = `DELETE FROM discovery_posts WHERE id = $1`
)

// Erase removes a post, or an account with its posts.
func (x *Index) Erase(ctx context.Context, uri string) error {
	id := ID(uri)
	known, err := x.db.Read(ctx).Exists(`SELECT 1 FROM discovery_votes WHERE post_id = $1`, id)
	if err == nil && !known {
		known, err = x.Has(ctx, uri)
	}
	if err != nil || !known {
		return err
	}
	return x.erase(ctx, id)
}

// erase removes an account's own row last, so that a second call finishes one that was cut short.
func (x *Index) erase(ctx context.Context, id int64) error {
	if err := x.drainPosts(ctx, id); err != nil {
		return err
	}
	return x.writeAndRest(ctx, func(tx *database.Tx) error {
		if err := erasePost(tx, id); err != nil {
			return err
		}
		return eraseAccount(tx, id)
	})
}

// eraseAccounts erases those that a query selects.
func (x *Index) eraseAccounts(ctx context.Context, query string, args ...any) (erased int, err error) {
	for {
		ids, err := database.Collect(x.db.Read(ctx), database.Value[int64], query+` LIMIT 100`, args...)
		if err != nil || len(ids) == 0 {
			return erased, err
		}
		for _, id := range ids {
			if err := x.erase(ctx, id); err != nil {
				return erased, err
			}
			erased++
		}
	}
}

// withdrawPosts drains the posts of an author who was just seen not to allow indexing.
func (x *Index) withdrawPosts(ctx context.Context, author *Account) error {
	if author == nil || author.Indexable {
		return nil
	}
	return x.drainPosts(ctx, ID(author.URI))
}

// drainPosts erases an author's posts in short transactions, however many there
// are. That leaves to [erasePostsBy] only those that are stored meanwhile.
func (x *Index) drainPosts(ctx context.Context, authorID int64) error {
	for {
		ids, err := database.Collect(x.db.Read(ctx), database.Value[int64], `SELECT id FROM discovery_posts WHERE author_id = $1 LIMIT $2`, authorID, postsPerWrite)
		if err != nil {
			return err
		}
		if len(ids) == 0 { // uses outlive their posts
			return x.drain(ctx, "discovery_uses", useKey, `author_id = $1`, authorID)
		}
		err = x.writeAndRest(ctx, func(tx *database.Tx) error {
			for _, id := range ids {
				if err := erasePost(tx, id); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
}

// drain erases the rows that meet a condition, a few to a transaction. key is the table's primary key.
func (x *Index) drain(ctx context.Context, table, key, condition string, arg int64) error {
	selected := ` FROM ` + table + ` WHERE ` + condition
	statement := fmt.Sprintf(`DELETE FROM %s WHERE (%s) IN (SELECT %s LIMIT %d)`, table, key, key+selected, rowsPerWrite)
	for {
		if found, err := x.db.Read(ctx).Exists(`SELECT 1`+selected, arg); err != nil || !found {
			return err
		}
		if err := x.writeAndRest(ctx, func(tx *database.Tx) error { return execAll(tx, arg, statement) }); err != nil {
			return err
		}
	}
}

// writeAndRest leaves the database free for as long as the write took. SQLite has
// no queue between processes, so a loop of writes in one would shut the others out.
func (x *Index) writeAndRest(ctx context.Context, change func(*database.Tx) error) error {
	var started time.Time
	err := x.write(ctx, func(tx *database.Tx) error {
		started = time.Now()
		return change(tx)
	})
	if err == nil {
		time.Sleep(min(time.Since(started), 100*time.Millisecond))
	}
	return err
}

func erasePost(tx *database.Tx, id int64) error {
	return execAll(tx, id, deleteUses, deletePost, `DELETE FROM discovery_votes WHERE post_id = $1`)
}

func erasePostsBy(tx *database.Tx, authorID int64) error {
	return execAll(tx, authorID,
		`DELETE FROM discovery_votes WHERE post_id IN (SELECT id FROM discovery_posts WHERE author_id = $1)`,
		`DELETE FROM discovery_uses WHERE author_id = $1`,
		`DELETE FROM discovery_posts WHERE author_id = $1`)
}

func eraseAccount(tx *database.Tx, id int64) error {
	if err := replaceTerms(tx, id, nil); err != nil {
		return err
	}
	if err := erasePostsBy(tx, id); err != nil {
		return err
	}
	return execAll(tx, id, `DELETE FROM discovery_accounts WHERE id = $1`)
}
