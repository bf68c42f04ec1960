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
	db *database.DB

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
	g.found, g.err = invitesByHash(l.db.Read(ctx), g.hashes, g.now)
}

func invitesByHash(q database.Querier, hashes [][]byte, now time.Time) ([]storage.Invite, error) {
	var where database.Where
	where.Param(now.UnixMilli())
	placeholders := make([]string, len(hashes))
	for n, hash := range hashes {
		placeholders[n] = where.Param(hash)
	}
	query := `SELECT ` + inviteColumns + `, token_hash FROM invites WHERE token_hash IN (` + strings.Join(placeholders, ",") + `)`
	return readInvites(q, len(hashes), true, query, where.Args...)
}

// sharingReader reads outside a transaction.
type sharingReader struct {
	reader
	ctx     context.Context
	lookups *lookups
}

func (r sharingReader) InviteByHash(hash []byte, now time.Time) (storage.Invite, error) {
	return r.lookups.find(r.ctx, hash, now)
}
