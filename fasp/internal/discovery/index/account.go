package index

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

// Account is an actor as its server has just described it.
type Account struct {
	URI, Host                 string
	Username, Name, Biography string
	Discoverable, Indexable   bool
}

// PutAccount stores what an account consents to, and erases the rest. It reports
// whether anything is kept.
func (x *Index) PutAccount(ctx context.Context, a Account) (kept bool, err error) {
	if err := x.withdrawPosts(ctx, &a); err != nil {
		return false, err
	}
	err = x.write(ctx, func(tx *database.Tx) error {
		hasPosts, err := tx.Exists(`SELECT 1 FROM discovery_posts WHERE author_id = $1
			UNION ALL SELECT 1 FROM discovery_uses WHERE author_id = $1`, ID(a.URI))
		if err == nil {
			kept, err = x.putAccount(tx, a, hasPosts)
		}
		return err
	})
	return kept, err
}

// putAccount keeps an author who is not discoverable only while there are posts.
func (x *Index) putAccount(tx *database.Tx, a Account, hasPosts bool) (kept bool, err error) {
	id := ID(a.URI)
	blocked, err := isBlocked(tx.Querier, a.Host, a.URI, "@"+foldUsername(a.Username))
	if err != nil {
		return false, err
	}
	if kept = !blocked && (a.Discoverable || a.Indexable && hasPosts); !kept {
		return false, eraseAccount(tx, id)
	}
	if !a.Indexable && hasPosts {
		if err := erasePostsBy(tx, id); err != nil {
			return false, err
		}
	}
	var terms []string
	if a.Discoverable {
		terms = a.terms()
	}
	if err := replaceTerms(tx, id, terms); err != nil {
		return false, err
	}
	// A stranger can make up a URI with the hash of a stored one. That must not lend the other its consent.
	_, err = tx.Exec(`
		INSERT INTO discovery_accounts (id, uri, host, username, discoverable, indexable, terms, checked_at, recheck_at)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (id) DO UPDATE SET uri = $2, host = $3, username = $4,
			discoverable = $5, indexable = $6, terms = $7, checked_at = $8, recheck_at = $9`,
		id, a.URI, a.Host, foldUsername(a.Username), number(a.Discoverable), number(a.Indexable),
		strings.Join(append([]string{""}, terms...), "\n"), x.ago(0), x.ago(-recheckAfter))
	return true, err
}

// replaceTerms changes the rows that differ from those that the account's own row lists.
func replaceTerms(tx *database.Tx, id int64, terms []string) error {
	var stored string
	if err := tx.Row(`SELECT terms FROM discovery_accounts WHERE id = $1`, id).Scan(&stored); err != nil && !errors.Is(err, database.ErrNoRows) {
		return err
	}
	old := strings.Split(stored, "\n")[1:]
	forEachMissing := func(from, in []string, statement string) error {
		for _, term := range from {
			if term[:1] == hostField || slices.Contains(in, term) {
				continue
			}
			if _, err := tx.Exec(statement, term, id); err != nil {
				return err
			}
		}
		return nil
	}
	if err := forEachMissing(old, terms, `DELETE FROM discovery_terms WHERE term = $1 AND account_id = $2`); err != nil {
		return err
	}
	return forEachMissing(terms, old, `INSERT INTO discovery_terms (term, account_id) VALUES ($1, $2)`)
}

// Consents reports whether an author was seen to allow indexing, at most maxAge ago.
func (x *Index) Consents(ctx context.Context, uri string, maxAge time.Duration) (bool, error) {
	return x.db.Read(ctx).Exists(`SELECT 1 FROM discovery_accounts WHERE id = $1 AND indexable = 1 AND checked_at > $2`, ID(uri), x.ago(maxAge))
}

// IsShown reports whether an account is among those that searches find.
func (x *Index) IsShown(ctx context.Context, uri string) (bool, error) {
	return x.db.Read(ctx).Exists(`SELECT 1 FROM discovery_accounts WHERE id = $1 AND discoverable = 1 AND checked_at > $2`, ID(uri), x.ago(Week))
}
