// Package sqlstore keeps a [tokens.Ledger] in SQLite or PostgreSQL.
package sqlstore

import (
	"context"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

// Open opens source, which is a postgres:// URL or the path of a SQLite file,
// and migrates it. The file is created if need be. Any number of processes may
// have one database open, usher's own server among them. The caller closes the store.
func Open(ctx context.Context, source string) (*tokens.Store, error) {
	db, err := database.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	return On(db), nil
}
