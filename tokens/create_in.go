package tokens

import (
	"context"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// CreateIn is like Create, but writes to a store from sqlstore.In, so that the
// invite is kept only if its caller's transaction commits. It is exported for
// usher's own use, and promises nothing to other modules.
func (l *Ledger) CreateIn(ctx context.Context, store *Store, draft Draft) (Invite, error) {
	joined := *l
	joined.store = storage.Unwrap(store)
	return joined.Create(ctx, draft)
}

// In returns the ledger as the transaction behind a store from sqlstore.In sees
// it, at one instant. It is exported for usher's own use, and promises nothing to
// other modules.
func (l *Ledger) In(store *Store, now time.Time) *Ledger {
	joined := *l
	joined.store, joined.options.Now = storage.Unwrap(store), func() time.Time { return now }
	return &joined
}
