package xmpp

import (
	"context"
	"errors"

	"github.com/usher-invites/usher/tokens"
)

// maxWitnesses is how many of the latest sign-ups are asked after.
const maxWitnesses = 20

var errStorage = errors.New("the server also denies earlier accounts, so its storage may be failing: " +
	"see its log, or if they were deleted, decide with usher invite settle")

// Storage is a server that keeps accounts.
type Storage interface {
	tokens.Accounts
	// Lookup is like Exists, but also reports whether the server found the account
	// without reading its storage.
	Lookup(ctx context.Context, name string) (exists, inMemory bool, err error)
}

// Witnessed is the [tokens.Accounts] that settles unknown outcomes. Prosody and
// ejabberd both say that an account does not exist when they cannot read their
// storage, which would free a use that was spent. Accounts that usher made earlier
// are the witnesses that tell the two apart.
type Witnessed struct {
	Storage
	Ledger *tokens.Ledger
}

// Exists gives an error in place of false if the server denies some witnesses and
// can read none.
func (w Witnessed) Exists(ctx context.Context, name string) (bool, error) {
	if exists, err := w.Storage.Exists(ctx, name); exists || err != nil {
		return exists, err
	}
	if err := w.checkStorage(ctx); err != nil {
		return false, err
	}
	// The storage may have come back only since the first answer.
	return w.Storage.Exists(ctx, name)
}

func (w Witnessed) checkStorage(ctx context.Context) error {
	var doubt error
	asked := 0
	for r, err := range w.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Service: tokens.XMPP}) {
		if err != nil {
			return err
		}
		if !r.Settled() {
			continue
		}
		switch exists, inMemory, err := w.Lookup(ctx, r.Name); {
		case err != nil:
			return err
		case !exists:
			doubt = errStorage
		case !inMemory:
			return nil
		}
		if asked++; asked == maxWitnesses {
			break
		}
	}
	return doubt
}
