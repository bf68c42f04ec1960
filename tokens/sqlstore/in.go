package sqlstore

import (
	"context"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

func (s store) In(tx storage.OpenTx) storage.Store { return joined{s, s.writer(tx.(*database.Tx))} }

// joined is the store within a transaction that its caller commits.
type joined struct {
	store
	tx writer
}

func (j joined) Read(context.Context) storage.Reader { return j.tx }

func (j joined) Write(_ context.Context, fn func(storage.Tx) error) error { return fn(j.tx) }
