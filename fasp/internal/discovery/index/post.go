package index

import (
	"context"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// Post is all that ranking needs of a public post. Its text is not among it.
type Post struct {
	URI, Host, Author string
	// Language is a tag in lower case, or empty.
	Language      string
	PublishedAt   time.Time
	IsReply       bool
	Likes, Shares float64
	// Topics are its hashtags, with their #, and its links.
	Topics []string
}

// PutPost stores a post if its author allows indexing, and reports whether it did.
// The author is given if it was just fetched, and is otherwise the stored one.
func (x *Index) PutPost(ctx context.Context, p Post, author *Account) (kept bool, err error) {
	id, authorID := ID(p.URI), ID(p.Author)
	if err := x.withdrawPosts(ctx, author); err != nil {
		return false, err
	}
	err = x.write(ctx, func(tx *database.Tx) error {
		if author != nil {
			if _, err := x.putAccount(tx, *author, true); err != nil {
				return err
			}
		}
		// The post may have been blocked while it was being fetched.
		kept, err = tx.Exists(`SELECT 1 FROM discovery_accounts WHERE id = $1 AND indexable = 1
			AND NOT EXISTS (SELECT 1 FROM discovery_blocks WHERE target = $2)`, authorID, p.URI)
		if err != nil {
			return err
		}
		if !kept {
			return erasePost(tx, id)
		}
		var votes int
		if err := tx.Row(`SELECT count(*) FROM discovery_votes WHERE post_id = $1`, id).Scan(&votes); err != nil {
			return err
		}
		if err := execAll(tx, id, deleteUses, deletePost); err != nil {
			return err
		}
		return insertPost(tx, p, p.points(votes))
	})
	return kept, err
}

func insertPost(tx *database.Tx, p Post, points int) error {
	id, authorID, published := ID(p.URI), ID(p.Author), p.PublishedAt.UnixMilli()
	for _, topic := range p.Topics {
		_, err := tx.Exec(`INSERT INTO discovery_uses (topic, author_id, post_id, host_id, language, published_at)
			VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING`, topic, authorID, id, ID(p.Host), p.Language, published)
		if err != nil {
			return err
		}
	}
	_, err := tx.Exec(`INSERT INTO discovery_posts (id, uri, author_id, language, base_language, published_at, day, points)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
		id, p.URI, authorID, p.Language, baseLanguage(p.Language), published, published/day.Milliseconds(), points)
	return err
}

func baseLanguage(tag string) string {
	base, _, _ := strings.Cut(tag, "-")
	return base
}

// Vote notes that a registered server finds a post trending, and reports whether
// that is news. It counts from the post's next fetch.
func (x *Index) Vote(ctx context.Context, uri, domain string) (isNew bool, err error) {
	known, err := x.db.Read(ctx).Exists(`SELECT 1 FROM discovery_votes WHERE post_id = $1 AND domain = $2`, ID(uri), domain)
	if err != nil || known {
		return false, err
	}
	return true, x.write(ctx, func(tx *database.Tx) error {
		_, err := tx.Exec(`INSERT INTO discovery_votes (post_id, domain, voted_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, ID(uri), domain, x.ago(0))
		return err
	})
}
