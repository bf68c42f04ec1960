package index

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/usher-invites/usher/internal/database"
)

const day = 24 * time.Hour

// How long things hold.
const (
	// Week is how long a post is kept, and how long an account is shown after its
	// server last confirmed it.
	Week = 7 * day
	// recheckAfter leaves a day for the recheck to succeed.
	recheckAfter = Week - day
	// keepFor is the longest window of trends and the one before it.
	keepFor = 2 * Week
)

// Index is safe for concurrent use.
type Index struct {
	db  *database.DB
	now func() time.Time
	// writing lets one change at a time reach the database, so that a sign-up
	// never queues behind more than that.
	writing chan struct{}
	usage   usageCache
}

// New returns the index in db.
func New(db *database.DB, now func() time.Time) *Index {
	return &Index{db: db, now: now, writing: make(chan struct{}, 1)}
}

// ID returns the number under which a URI is stored, whoever announced it.
func ID(uri string) int64 {
	sum := sha256.Sum256([]byte(uri))
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

// write runs a change that no other node's overlaps, so a post cannot slip in
// while its author is being erased.
func (x *Index) write(ctx context.Context, change func(*database.Tx) error) error {
	select {
	case x.writing <- struct{}{}:
		defer func() { <-x.writing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	return x.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock("discovery index"); err != nil {
			return err
		}
		return change(tx)
	})
}

// Has reports whether uri is a stored account or post.
func (x *Index) Has(ctx context.Context, uri string) (bool, error) {
	return x.db.Read(ctx).Exists(`SELECT 1 FROM discovery_posts WHERE id = $1 UNION ALL SELECT 1 FROM discovery_accounts WHERE id = $1`, ID(uri))
}

// Accounts counts those that can be searched for.
func (x *Index) Accounts(ctx context.Context) (n int, err error) {
	err = x.db.Read(ctx).Row(`SELECT count(*) FROM discovery_accounts WHERE discoverable = 1`).Scan(&n)
	return n, err
}

// Posts counts the stored posts.
func (x *Index) Posts(ctx context.Context) (n int, err error) {
	err = x.db.Read(ctx).Row(`SELECT count(*) FROM discovery_posts`).Scan(&n)
	return n, err
}

// ago returns the stored form of an earlier time.
func (x *Index) ago(d time.Duration) int64 { return x.now().Add(-d).UnixMilli() }

// execAll runs statements whose one parameter is id.
func execAll(tx *database.Tx, id int64, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.Exec(statement, id); err != nil {
			return err
		}
	}
	return nil
}

func number(b bool) int {
	if b {
		return 1
	}
	return 0
}
