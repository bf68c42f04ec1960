package xmpp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/xmpp/address"
	"github.com/usher-invites/usher/internal/xmpp/component"
	"github.com/usher-invites/usher/internal/xmpp/uri"
	"github.com/usher-invites/usher/tokens"
)

// Issuer makes the invites that people ask for from their own client (XEP-0401).
type Issuer struct {
	Service *Service
	Desk    *issuing.Desk
	// Admins are local names, and Quota is for everyone else.
	Admins []string
	Quota  int
	// Pace limits each member's requests, since contact-only invites have no quota.
	Pace *ratelimit.Limiter[string]
	Now  func() time.Time
}

// IsAdmin reports whether a local name is an admin's.
func (i *Issuer) IsAdmin(name string) bool { return slices.Contains(i.Admins, name) }

// InviteContact issues an invite to become the member's contact. Within the
// member's quota it opens an account too.
func (i *Issuer) InviteContact(ctx context.Context, member string) (component.Invitation, error) {
	ctx, draft := i.draft(ctx, member)
	draft.Contact = draft.Issuer
	if i.IsAdmin(member) {
		return i.invitation(i.Desk.Ledger.Create(ctx, draft))
	}
	if i.Pace.Take(member, i.Now()) > 0 {
		return component.Invitation{}, component.ErrTooFast
	}
	invite, err := i.Desk.Ledger.CreateWithin(ctx, draft, i.Quota)
	if errors.Is(err, tokens.ErrQuota) {
		draft.ContactOnly = true
		invite, err = i.Desk.Ledger.Create(ctx, draft)
	}
	return i.invitation(invite, err)
}

// InviteAccount issues an admin's invite for an account, under a fixed name
// unless that is empty.
func (i *Issuer) InviteAccount(ctx context.Context, admin, username string, asContact bool) (component.Invitation, error) {
	ctx, draft := i.draft(ctx, admin)
	if draft.Username = username; asContact {
		draft.Contact = draft.Issuer
	}
	if err := Tidy(&draft, i.Service.Domain); err != nil {
		return component.Invitation{}, err
	}
	if draft.Username != "" {
		switch exists, err := i.Service.Exists(ctx, draft.Username); {
		case err != nil:
			return component.Invitation{}, err
		case exists:
			return component.Invitation{}, &tokens.FieldError{Field: "username", Reason: fmt.Sprintf("%q is taken", draft.Username)}
		}
	}
	return i.invitation(i.Desk.Ledger.Create(ctx, draft))
}

// draft opens XMPP alone: an account there gives no say over the other services.
func (i *Issuer) draft(ctx context.Context, name string) (context.Context, tokens.Draft) {
	draft := i.Desk.Defaults(i.Now())
	draft.Services, draft.Issuer = []tokens.Service{tokens.XMPP}, name+"@"+i.Service.Domain
	return event.WithActor(ctx, draft.Issuer), draft
}

func (i *Issuer) invitation(invite tokens.Invite, err error) (component.Invitation, error) {
	if err != nil {
		return component.Invitation{}, err
	}
	link := i.Service.URI(invite)
	if contact, err := address.Parse(invite.Contact); link == "" && err == nil {
		// Without the door an app can only add the contact. The page makes the account.
		link = uri.Invite{Kind: uri.Contact, Address: contact, Token: invite.Token}.String()
	}
	return component.Invitation{URI: link, LandingURL: i.Desk.Links.Invite(invite.Token), Expires: invite.ExpiresAt}, nil
}
