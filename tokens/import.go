package tokens

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// ImportOptions adjust [Ledger.Import].
type ImportOptions struct {
	// DryRun does everything, and then undoes it.
	DryRun bool
	// Progress, if set, is told after each invite how many are done. It must be quick.
	Progress func(done int)
}

var errDryRun = errors.New("dry run")

// Import adds invites that were issued elsewhere, all of them or none. It keeps
// their id, completed count, creation time, past expiry and revocation, and
// fills in what they lack. An invite whose token is known already is left out,
// so an import can be repeated. It returns the invites that it added.
func (l *Ledger) Import(ctx context.Context, invites []Invite, options ImportOptions) ([]Invite, error) {
	for n, invite := range invites {
		if err := invite.validateImport(); err != nil {
			return nil, atIndex(err, n)
		}
	}
	now := l.now()
	var added []Invite
	err := l.store.Write(ctx, func(tx storage.Tx) error {
		if err := tx.Lock("import"); err != nil {
			return err
		}
		for n, invite := range invites {
			invite = fillIn(ctx, invite, now)
			isNew, err := l.importOne(tx, invite, now)
			if err != nil {
				return atIndex(err, n)
			}
			if isNew {
				added = append(added, invite)
			}
			if options.Progress != nil {
				options.Progress(n + 1)
			}
		}
		if options.DryRun {
			return errDryRun
		}
		if len(added) == 0 {
			return nil
		}
		return tx.Record(event.New(ctx, now, event.InviteImported, added[0].ID, event.Detail{Count: len(added)}))
	})
	if err != nil && !errors.Is(err, errDryRun) {
		return nil, err
	}
	return added, nil
}

func (i Invite) validateImport() *FieldError {
	switch {
	case i.ID != "" && (!strings.HasPrefix(i.ID, "inv_") || !legalToken(i.ID)):
		return invalid("id", "is not an id that usher gave: leave it out to get a new one")
	case i.Completed < 0 || i.Completed > maxUses:
		return invalid("completed", "must be from 0 to %d", maxUses)
	case i.CreatedAt.UTC().Year() > lastYear:
		return invalid("created_at", "must be before the year %d", lastYear+1)
	}
	return i.validate()
}

func (l *Ledger) importOne(tx storage.Tx, invite Invite, now time.Time) (isNew bool, err error) {
	if _, err := l.byToken(tx, invite.Token, now); !errors.Is(err, ErrNotFound) {
		return false, err
	}
	err = l.insert(tx, invite, now)
	if errors.Is(err, ErrDuplicate) {
		return false, invalid("id", "%s belongs to an invite with another token: leave it out to get a new one", invite.ID)
	}
	return err == nil, err
}
