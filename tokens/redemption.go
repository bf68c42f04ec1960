package tokens

import (
	"context"
	"iter"
	"net/netip"
	"strings"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// Redemption records who joined, where and when, or who was trying to when the
// outcome was lost.
type Redemption struct {
	ID       string
	InviteID string
	Service  Service
	Name     string
	// From is the client's address, if it is known and still kept.
	From netip.Addr
	// Warning says what went wrong after the account was made.
	Warning   string
	StartedAt time.Time
	// SettledAt is when the account was known to exist. Until then it is zero.
	SettledAt time.Time
	// Cursor, given as [RedemptionFilter.After], continues a list behind this one.
	Cursor int64
	// SignUp is shared by the redemptions of one use, which are one person.
	SignUp string
}

// Settled reports whether the account is known to have been made.
func (r Redemption) Settled() bool { return !r.SettledAt.IsZero() }

func redemptionOf(r storage.Redemption) Redemption {
	from, _ := netip.ParseAddr(r.Address) // an empty address gives the zero value
	return Redemption{
		ID: r.ID, InviteID: r.InviteID, Service: Service(r.Service), Name: r.Name, From: from,
		Warning: r.Warning, StartedAt: r.StartedAt, SettledAt: r.SettledAt, Cursor: r.Seq, SignUp: r.SignUp,
	}
}

func redemptionsOf(records []storage.Redemption) []Redemption {
	redemptions := make([]Redemption, len(records))
	for n, record := range records {
		redemptions[n] = redemptionOf(record)
	}
	return redemptions
}

// RedemptionFilter selects redemptions. Zero fields select everything.
type RedemptionFilter struct {
	ID       string
	InviteID string
	Service  Service
	// Actor keeps those that this API key or part of usher began, and those from
	// before that was recorded.
	Actor string
	// Unsettled keeps those whose outcome is not known.
	Unsettled bool
	// SettledSince keeps those settled then or later.
	SettledSince time.Time
	// Warned keeps those that have a warning.
	Warned bool
	After  int64
	Limit  int
}

// Redemptions yields the redemptions that match, newest first. An error ends it.
func (l *Ledger) Redemptions(ctx context.Context, f RedemptionFilter) iter.Seq2[Redemption, error] {
	return paged(f.After, f.Limit, func(r Redemption) int64 { return r.Cursor },
		func(after int64, limit int) ([]Redemption, error) {
			if !printable(f.ID, f.InviteID, string(f.Service), f.Actor) {
				return nil, nil
			}
			records, err := l.store.Read(ctx).Redemptions(storage.RedemptionFilter{
				ID: f.ID, InviteID: f.InviteID, Service: string(f.Service), Actor: f.Actor,
				Unsettled: f.Unsettled, SettledSince: f.SettledSince, Warned: f.Warned, AfterSeq: after, Limit: limit,
			})
			return redemptionsOf(records), err
		})
}

// Warn sets a redemption's warning, such as a room that could not be joined.
// The text is cut to 1,000 characters and put on one line.
func (l *Ledger) Warn(ctx context.Context, redemptionID, warning string) error {
	var line []rune
	for _, r := range strings.Join(strings.Fields(warning), " ") {
		if len(line) < maxText && printable(string(r)) {
			line = append(line, r)
		}
	}
	return l.store.Write(ctx, func(tx storage.Tx) error { return tx.SetWarning(redemptionID, string(line)) })
}
