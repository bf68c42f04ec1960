package tokens

import (
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// In returns the ledger as the transaction behind a store from sqlstore.In sees
// it, at one instant. Its changes are kept only if that transaction commits. It is
// exported for usher's own use, and promises nothing to other modules.
func (l *Ledger) In(store *Store, now time.Time) *Ledger {
	joined := *l
	joined.store, joined.options.Now = storage.Unwrap(store), func() time.Time { return now }
	return &joined
}
