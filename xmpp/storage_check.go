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

// accountStorage is a server that keeps accounts.
type accountStorage interface {
	tokens.Accounts
	// Lookup is like Exists, but also reports whether the server found the account
	// without reading its storage.
	Lookup(ctx context.Context, name string) (exists, inMemory bool, err error)
}

// storageChecked is the [tokens.Accounts] that settles unknown outcomes. Prosody and
// ejabberd both say that an account does not exist when they cannot read their
// storage, which would free a use that was spent. Accounts that usher made earlier
// tell the two apart.
type storageChecked struct {
	accountStorage
	Ledger *tokens.Ledger
}

// Exists gives an error in place of false if the server denies some witnesses and
// can read none.
func (s storageChecked) Exists(ctx context.Context, name string) (bool, error) {
	if exists, err := s.accountStorage.Exists(ctx, name); exists || err != nil {
		return exists, err
	}
	if err := s.checkStorage(ctx); err != nil {
		return false, err
	}
	// The storage may have come back only since the first answer.
	return s.accountStorage.Exists(ctx, name)
}

func (s storageChecked) checkStorage(ctx context.Context) error {
	var doubt error
	asked := 0
	for r, err := range s.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Service: tokens.XMPP}) {
		if err != nil {
			return err
		}
		if !r.Settled() {
			continue
		}
		switch exists, inMemory, err := s.Lookup(ctx, r.Name); {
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
