package transfer

import (
	"cmp"
	"context"
	"errors"

	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/tokens"
)

// ErrUnreported is the one error of [File.Import] that comes after its transaction.
var ErrUnreported = errors.New("the import is done, but its result cannot be read: repeat it to see")

// Outcome is what became of one row.
type Outcome struct {
	// Row is its number in the file.
	Row int
	// Invite is the row's invite as the ledger has it.
	Invite tokens.Invite
	// Added is false if the ledger had it already.
	Added bool
	// Generated is whether the row had no token.
	Generated bool
}

// Import adds the file's invites to the ledger, all of them or none, and returns
// an outcome for each. What the ledger has already is left as it is. A row with
// a token is known by that. One without is known by its issuer and by whom it is
// for, so a list can grow and be imported again, and nobody gets a second invite.
func (f *File) Import(ctx context.Context, options tokens.ImportOptions) ([]Outcome, error) {
	earlier, err := f.matchEarlier(ctx)
	if err != nil {
		return nil, err
	}
	outcomes := make([]Outcome, len(f.invites))
	offered := make([]tokens.Invite, 0, len(f.invites))
	var places []int // of each offered invite in outcomes
	for n, invite := range f.invites {
		outcomes[n] = Outcome{Row: f.numbers[n], Generated: invite.Token == ""}
		if invite.Token == "" {
			if had, found := earlier[n]; found {
				outcomes[n].Invite = had
				continue
			}
			if !invite.ExpiresAt.IsZero() && !invite.ExpiresAt.After(f.options.Now) {
				past := when.Format(invite.ExpiresAt.In(f.options.Now.Location()))
				return nil, f.fault(f.numbers[n], fieldExpires.refuse("%s is in the past, so a new invite would admit nobody", past))
			}
		}
		offered, places = append(offered, invite), append(places, n)
	}
	if progress := options.Progress; progress != nil {
		options.Progress = func(done int) { progress(places[done-1] + 1) }
	}
	added, err := f.issuer.Ledger.Import(ctx, offered, options)
	if refused, ok := errors.AsType[*tokens.FieldError](err); ok {
		f.labelMerged()
		return nil, f.fault(f.numbers[places[refused.Index]], err)
	} else if err != nil {
		return nil, err
	}
	return outcomes, f.complete(ctx, outcomes, places, added)
}

// complete fills in the outcomes of the invites that the ledger was offered, of
// which it added those given, in order.
func (f *File) complete(ctx context.Context, outcomes []Outcome, places []int, added []tokens.Invite) error {
	behind := 0
	for _, n := range places {
		row := f.invites[n]
		if len(added) > 0 && (row.Token == "" || row.Token == added[0].Token) {
			outcomes[n].Invite, outcomes[n].Added, added = added[0], true, added[1:]
			continue
		}
		known, err := f.issuer.Ledger.GetByToken(ctx, row.Token)
		if err != nil {
			return errors.Join(ErrUnreported, err)
		}
		if outcomes[n].Invite = known; known.State == tokens.Active && (row.State == tokens.Revoked || row.Completed > known.Completed+known.Pending) {
			behind++
		}
	}
	if behind > 0 {
		f.warn("Invites that are active here, but revoked or used more often in the file: %d. They were not changed: edit or revoke them.", behind)
	}
	return nil
}

// labelMerged points the ledger's fields at the columns that stood in for them.
func (f *File) labelMerged() {
	l := &f.labels
	l[fieldNote] = cmp.Or(l[fieldNote], l[fieldName], l[fieldLabel], l[fieldLastName], l[fieldFirstName])
	l[fieldExpires] = cmp.Or(l[fieldExpires], l[fieldExpiryTime])
	l[fieldToken] = cmp.Or(l[fieldToken], l[fieldURL], l[fieldName])
}
