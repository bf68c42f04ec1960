package xmpp

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
)

// repeatWithin is how long a request that was approved is approved again for no
// further use. One request comes to each of the inviter's clients, and again after
// a resumption. Later, a contact who was removed must not be able to come back.
const repeatWithin = 10 * time.Minute

// errBusy means that another of the inviter's clients is handling the same request.
var errBusy = errors.New("the same request is being approved elsewhere")

// contacts redeems invites for people who have an account already (XEP-0379).
type contacts struct {
	Ledger *tokens.Ledger
	Domain string
	// Guesses limits unknown tokens per inviter and sending domain, since a
	// request from another server has no IP address.
	Guesses *ratelimit.Limiter[[2]string]
	Now     func() time.Time
}

// Approve reports whether token is a valid invite to become inviter's contact, and
// if so spends one use on sender. Both are JIDs that the server vouches for.
func (c *contacts) Approve(ctx context.Context, token, sender, inviter string) (bool, error) {
	from, fromErr := address.Parse(sender)
	to, toErr := address.Parse(inviter)
	if valid := fromErr == nil && toErr == nil; !valid || from.Is(to) {
		return false, nil
	}
	ctx = event.WithActor(ctx, from.String())
	for {
		approved, err := c.try(ctx, token, from, to)
		if !errors.Is(err, errBusy) {
			return approved, err
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return false, err
		}
	}
}

func (c *contacts) try(ctx context.Context, token string, from, to address.Bare) (bool, error) {
	guesser := [2]string{to.Name, from.Domain}
	if c.Guesses.Wait(guesser, c.Now()) > 0 {
		return false, nil
	}
	invite, ticket, invalid := c.Ledger.Check(ctx, tokens.Claim{Token: token, Service: tokens.Contact})
	if invalid != nil && !tokens.Invalid(invalid) {
		return false, invalid
	}
	if errors.Is(invalid, tokens.ErrNotFound) {
		c.Guesses.Take(guesser, c.Now())
	}
	if contact, _ := address.Parse(invite.Contact); !contact.Is(to) || invite.State == tokens.Revoked {
		return false, nil
	}
	if repeat, err := c.isRepeat(ctx, invite, from, ""); repeat || err != nil || invalid != nil {
		return repeat, err
	}

	// Until this intent is resolved, the ledger refuses another for the same sender.
	intent, err := c.Ledger.Begin(ctx, ticket, tokens.Intent{Service: tokens.Contact, Name: from.String()})
	if errors.Is(err, tokens.ErrNameTaken) || tokens.Invalid(err) {
		return false, errBusy
	}
	if err != nil {
		return false, err
	}
	repeat, err := c.isRepeat(ctx, invite, from, intent.ID)
	if _, resolveErr := c.Ledger.Resolve(context.WithoutCancel(ctx), intent.ID, !repeat && err == nil); resolveErr != nil {
		return false, resolveErr
	}
	return err == nil, err
}

// isRepeat reports whether from has just used the invite, to subscribe or to register.
func (c *contacts) isRepeat(ctx context.Context, invite tokens.Invite, from address.Bare, ownID string) (bool, error) {
	for r, err := range c.Ledger.Redemptions(ctx, tokens.RedemptionFilter{InviteID: invite.ID}) {
		if err != nil || c.Now().Sub(r.StartedAt) > repeatWithin {
			return false, err
		}
		subscribed := r.Service == tokens.Contact && r.Name == from.String() && r.ID != ownID
		if subscribed && !r.Settled() {
			return false, errBusy
		}
		if subscribed || r.Service == tokens.XMPP && r.Settled() && from.Is(address.Bare{Name: r.Name, Domain: c.Domain}) {
			return true, nil
		}
	}
	return false, nil
}

// unapproved is the [tokens.Accounts] that settles contact redemptions which a crash
// left open. An approval is sent only once its use is spent, so none of those took place.
type unapproved struct{}

// Exists is always false.
func (unapproved) Exists(context.Context, string) (bool, error) { return false, nil }

// Create always refuses.
func (unapproved) Create(context.Context, string, string) error {
	return fmt.Errorf("%w: a subscription makes no account", tokens.ErrRefused)
}
