package matrix

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/tokens"
)

// heldError is [tokens.ErrUsedUp] for an invite whose last use may yet come free.
type heldError struct{ wait time.Duration }

func (e *heldError) Unwrap() error { return tokens.ErrUsedUp }

func (e *heldError) minutes() int { return max(1, int((e.wait+time.Minute-1)/time.Minute)) }

func (e *heldError) Error() string {
	return fmt.Sprintf("A sign-up with this invite is under way. If it is yours, start again with the same username and password. "+
		"Otherwise try again in %d min.", e.minutes())
}

// admit gives the session its ticket, unless it has one.
func (reg *registration) admit(ctx context.Context, s *session.Session, claim tokens.Claim) error {
	if s.Ticket != "" {
		return nil
	}
	claim.Service, claim.From = tokens.Matrix, s.From
	invite, ticket, err := reg.Service.Ledger.Check(ctx, claim)
	if err == nil || errors.Is(err, tokens.ErrUsedUp) || errors.Is(err, tokens.ErrExpired) {
		if earlier, lookUpErr := reg.earlierTicket(ctx, s, invite); lookUpErr != nil || earlier != "" {
			ticket, err = earlier, lookUpErr
		}
	}
	if err != nil {
		return reg.explainHeld(ctx, invite.Token, err)
	}
	s.Admit(invite.Token, ticket, reg.Service.Now())
	reg.sendWaitingMail(ctx, s)
	return nil
}

// earlierTicket lets someone who has started over, as after a reload, take over
// the hold of the session that they left. A ticket makes one account, whichever
// session goes on with it.
func (reg *registration) earlierTicket(ctx context.Context, s *session.Session, invite tokens.Invite) (tokens.Ticket, error) {
	if reg.setHolder(s, invite.Token); s.Holder == nil || invite.Pending == 0 {
		return "", nil
	}
	ticket, err := reg.Sessions.EarlierTicket(ctx, s.Holder)
	if err != nil || ticket == "" {
		return "", err
	}
	if _, _, err = reg.Service.Ledger.Resume(ctx, ticket); tokens.Invalid(err) {
		return "", nil
	}
	return ticket, err
}

// setHolder lets the session share a ticket with those of the same token, name and
// password. Whichever of two sessions comes first, a match reveals the password. So
// each one counts as a guess, and past the limit a session shares with none.
func (reg *registration) setHolder(s *session.Session, token string) {
	if s.Account.Name == "" || s.Account.Password == "" { // two people may well choose one password
		return
	}
	holder := reg.Sessions.HolderHash(token, s)
	if !bytes.Equal(holder, s.Holder) && reg.takeovers.Take(token+" "+s.Account.Name, reg.Service.Now()) > 0 {
		holder = nil
	}
	s.Holder = holder
}

// hold takes or renews the session's hold.
func (reg *registration) hold(ctx context.Context, s *session.Session) error {
	return reg.dismissOn(ctx, s, reg.Service.Ledger.Hold(ctx, s.Ticket))
}

// dismissOn forgets the session's invite if err says that it does not admit.
func (reg *registration) dismissOn(ctx context.Context, s *session.Session, err error) error {
	if tokens.Invalid(err) {
		err = reg.explainHeld(ctx, s.Token, err)
		s.Dismiss()
	}
	return err
}

// explainHeld returns a [*heldError] in place of err, where that is nearer the truth.
func (reg *registration) explainHeld(ctx context.Context, token string, err error) error {
	if token == "" || !errors.Is(err, tokens.ErrUsedUp) {
		return err
	}
	ledger := reg.Service.Ledger
	if invite, readErr := ledger.GetByToken(ctx, token); readErr == nil {
		if until, _ := ledger.HeldUntil(ctx, invite); !until.IsZero() {
			return &heldError{until.Sub(reg.Service.Now())}
		}
	}
	return err
}
