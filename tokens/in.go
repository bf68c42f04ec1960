package tokens

import (
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// In returns the ledger as an open transaction of its database sees it, at one
// instant. Its changes are kept only if that transaction commits. It is exported for
// usher's own use: other modules cannot open such a transaction.
func (l *Ledger) In(tx storage.OpenTx, now time.Time) *Ledger {
	joined := *l
	joined.store, joined.options.Now = l.store.In(tx), func() time.Time { return now }
	return &joined
}
