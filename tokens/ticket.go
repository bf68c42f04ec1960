package tokens

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

const (
	finishWithin = services.FinishWithin
	// resumeWithin is how long one that has taken its use may retry or add an account.
	resumeWithin = 24 * time.Hour
)

// Ticket stands for one sign-up, which takes at most one use however often the
// ticket is presented. It is sealed, URL-safe, and good in every process that
// has the key. Keep it as secret as the token.
type Ticket string

type ticket struct {
	InviteID  string `json:"i"`
	SignUp    string `json:"s"`
	CheckedAt int64  `json:"t"`
	// For is the service of the claim. Tickets of the first format lack it.
	For *Service `json:"f"`
	// choice is the bits of what was given to [Ticket.Choosing].
	choice int64
}

func (l *Ledger) newTicket(inviteID string, claimed Service, now time.Time) Ticket {
	t := ticket{InviteID: inviteID, SignUp: random.ID("sup", now), CheckedAt: now.UnixMilli(), For: &claimed}
	plain, _ := json.Marshal(t) // strings and an integer cannot fail
	return Ticket(base64.RawURLEncoding.EncodeToString(l.tickets.Seal(plain, "")))
}

func (l *Ledger) openTicket(t Ticket) (opened ticket, err error) {
	encoded, choice, chose := strings.Cut(string(t), choiceMark)
	sealed, err := base64.RawURLEncoding.DecodeString(encoded)
	if err == nil && chose {
		opened.choice, err = strconv.ParseInt(choice, 10, 64)
	}
	if err != nil {
		return opened, ErrNotFound
	}
	plain, err := l.tickets.Open(sealed, "")
	if err != nil {
		return opened, ErrNotFound
	}
	err = json.Unmarshal(plain, &opened)
	return opened, err
}

// IssuedFor reports whether the ticket came from a [Claim] with this Service,
// which may be empty. Whoever takes tickets from outside asks this first, so that
// a ticket is good only where it was handed out.
func (l *Ledger) IssuedFor(t Ticket, claimed Service) bool {
	opened, err := l.openTicket(t)
	return err == nil && (opened.For == nil || *opened.For == claimed)
}

// signUp is how far a ticket has come.
type signUp struct {
	ticket
	redemptions []storage.Redemption
}

func loadSignUp(r storage.Reader, t ticket) (signUp, error) {
	redemptions, err := r.Redemptions(storage.RedemptionFilter{SignUp: t.SignUp})
	return signUp{t, redemptions}, err
}

// hasUse reports whether the sign-up has spent its use or pinned a hold.
func (s signUp) hasUse() bool { return len(s.redemptions) > 0 }

func (s signUp) tooLateAt(now time.Time) bool {
	limit := finishWithin
	if s.hasUse() {
		limit = resumeWithin
	}
	return now.Sub(time.UnixMilli(s.CheckedAt)) > limit
}

// admitting returns the invite of a sign-up that may go on.
func (l *Ledger) admitting(r storage.Reader, s signUp, now time.Time) (Invite, error) {
	invite, err := l.byID(r, s.InviteID, now)
	switch {
	case err != nil:
		return Invite{}, err
	case invite.State == Revoked:
		return invite, ErrRevoked
	case s.tooLateAt(now):
		return invite, ErrTooLate
	}
	return invite, nil
}

// Resume returns a ticket's invite and the redemptions made with the ticket so
// far, and changes nothing. If the sign-up cannot go on, the error satisfies
// [Invalid]. Expiry does not stop it, and whether a use is free is left to
// [Ledger.Hold] and [Ledger.Redeem].
func (l *Ledger) Resume(ctx context.Context, t Ticket) (Invite, []Redemption, error) {
	p, err := l.Progress(ctx, t)
	return p.Invite, p.Redemptions, err
}

// withSignUp runs fn with the ticket's invite locked.
func (l *Ledger) withSignUp(ctx context.Context, t Ticket, fn func(storage.Tx, signUp, time.Time) error) error {
	opened, err := l.openTicket(t)
	if err != nil {
		return err
	}
	return l.locked(ctx, opened.InviteID, func(tx storage.Tx, now time.Time) error {
		s, err := loadSignUp(tx, opened)
		if err != nil {
			return err
		}
		return fn(tx, s, now)
	})
}
