package sqlstore

import (
	"cmp"
	"context"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// maxLookups is the most tokens in one query.
const maxLookups = 32

// lookups lets checks that arrive together share one query, which costs far more
// than its rows. Nobody joins a query that has begun, so every answer is read
// after it was asked for.
type lookups struct {
	db   *database.DB
	read func(r reader, hashes [][]byte, now time.Time) ([]storage.Invite, error)

	mu        sync.Mutex
	gathering *gathering
}

type gathering struct {
	hashes [][]byte
	now    time.Time
	done   chan struct{}
	found  []storage.Invite
	err    error
}

func (l *lookups) find(ctx context.Context, hash []byte, now time.Time) (storage.Invite, error) {
	if err := ctx.Err(); err != nil {
		return storage.Invite{}, err
	}
	g, first := l.join(hash, now)
	if first {
		l.run(context.WithoutCancel(ctx), g) // the others need the answer too
	}
	<-g.done
	for _, invite := range g.found {
		if string(invite.TokenHash) == string(hash) {
			if invite.UsesAllowed != nil {
				invite.UsesAllowed = new(*invite.UsesAllowed) // several may have asked for this one
			}
			return invite, nil
		}
	}
	return storage.Invite{}, cmp.Or(g.err, storage.ErrMissing)
}

func (l *lookups) join(hash []byte, now time.Time) (g *gathering, first bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if first = l.gathering == nil || len(l.gathering.hashes) == maxLookups; first {
		l.gathering = &gathering{done: make(chan struct{})}
	}
	g = l.gathering
	g.hashes, g.now = append(g.hashes, hash), now
	return g, first
}

func (l *lookups) run(ctx context.Context, g *gathering) {
	defer close(g.done)
	// Requests that are ready to run get this far. If there are none, nobody waits.
	runtime.Gosched()
	l.mu.Lock()
	if l.gathering == g {
		l.gathering = nil
	}
	l.mu.Unlock()
	g.found, g.err = l.read(reader{l.db.Read(ctx), l.db.Dialect}, g.hashes, g.now)
}

func (r reader) invitesByHash(hashes [][]byte, now time.Time) ([]storage.Invite, error) {
	where, args := withHash(hashes, now)
	return readInvites(r.q, len(hashes), true, `SELECT `+inviteColumns+`, token_hash FROM invites`+where, args...)
}

// validityByHash reads no more than the index invites_by_validity holds.
func (r reader) validityByHash(hashes [][]byte, now time.Time) ([]storage.Invite, error) {
	query := `SELECT token_hash, opens, uses_allowed, completed, ` + pending + `, expires_at, revoked FROM invites`
	if r.dialect == database.SQLite {
		query += ` INDEXED BY invites_by_validity` // the planner would choose the unique index
	}
	where, args := withHash(hashes, now)
	var i storage.Invite
	var n numbers
	targets := []any{&i.TokenHash, &n.opens, &n.usesAllowed, &n.completed, &n.pending, database.Time(&i.ExpiresAt), &n.revoked}
	return scanInvites(r.q, len(hashes), &i, &n, targets, query+where, args)
}

func withHash(hashes [][]byte, now time.Time) (where string, args []any) {
	var w database.Where
	w.Param(now.UnixMilli())
	placeholders := make([]string, len(hashes))
	for n, hash := range hashes {
		placeholders[n] = w.Param(hash)
	}
	return ` WHERE token_hash IN (` + strings.Join(placeholders, ",") + `)`, w.Args
}

func (r reader) ValidityByHash(hash []byte, now time.Time) (storage.Invite, error) {
	return only(r.validityByHash([][]byte{hash}, now))
}

// sharingReader reads outside a transaction.
type sharingReader struct {
	reader
	ctx   context.Context
	store store
}

func (r sharingReader) InviteByHash(hash []byte, now time.Time) (storage.Invite, error) {
	return r.store.invites.find(r.ctx, hash, now)
}

func (r sharingReader) ValidityByHash(hash []byte, now time.Time) (storage.Invite, error) {
	return r.store.validity.find(r.ctx, hash, now)
}
