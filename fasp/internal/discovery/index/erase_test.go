package index_test

import (
	"fmt"

	"github.com/usher-invites/usher/fasp/internal/discovery/index"
)

// A row that cannot be deleted cuts the erasing short. What went before it stays
// gone only if it was in transactions of its own.
func manyPostsGoInShortTransactions(r rig) {
	ctx, ada := r.Context(), account("ada@a", "", "")
	withdrawn := ada
	withdrawn.Discoverable, withdrawn.Indexable = false, false
	for name, erase := range map[string]func() error{
		"withdrawal": func() error { _, err := r.PutAccount(ctx, withdrawn); return err },
		"withdrawal seen with a post": func() error {
			_, err := r.PutPost(ctx, index.Post{URI: ada.URI + "/new", Author: ada.URI}, &withdrawn)
			return err
		},
		"deletion": func() error { return r.Erase(ctx, ada.URI) },
		"block": func() error {
			if _, _, err := r.Block(ctx, "a"); err != nil {
				return err
			}
			return r.Unblock(ctx, "a")
		},
	} {
		r.must(r.PutAccount(ctx, ada))
		r.must(r.db.Exec(ctx, fmt.Sprintf(`WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 250)
			INSERT INTO discovery_posts SELECT n, '', %d, '', '', n, 0, 0 FROM counter`, index.ID(ada.URI))))
		r.must(r.db.Exec(ctx, `CREATE TABLE pins (post_id BIGINT REFERENCES discovery_posts (id))`))
		r.must(r.db.Exec(ctx, `INSERT INTO pins VALUES (250)`))
		r.want(fmt.Sprint(name, " ", erase() != nil, " ", r.rows()), name+" true 1 2 10 0 0")
		r.must(r.db.Exec(ctx, `DROP TABLE pins`))
		r.must(nil, erase())
		r.want(r.rows(), "0 0 0 0 0")
	}
}

func aPostBlockedDuringItsFetchStaysOut(r rig) {
	_, _, err := r.Block(r.Context(), "https://a/ada/1")
	r.must(nil, err)
	r.post("ada@a/1", 0, index.Post{Topics: []string{"#a"}})
	r.want(r.rows(), "1 2 0 0 0")
}
