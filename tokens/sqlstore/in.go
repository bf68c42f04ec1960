package sqlstore

import (
	"context"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// In returns the store as an open transaction of db sees it, for [tokens.Ledger.In].
// It is exported for usher's own use, and promises nothing to other modules.
func In(db *database.DB, tx *database.Tx) *tokens.Store {
	return storage.Wrap(joined{storage.Unwrap(On(db)), writer{reader{tx.Querier, db.Dialect}, tx, nil}})
}

type joined struct {
	storage.Store
	tx writer
}

func (j joined) Read(context.Context) storage.Reader { return j.tx }

func (j joined) Write(_ context.Context, fn func(storage.Tx) error) error { return fn(j.tx) }
