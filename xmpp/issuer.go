package xmpp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/uri"
)

// issuer makes the invites that people ask for from their own client (XEP-0401).
type issuer struct {
	Service *service
	Issuing *issuing.Service
	Members *member.Service
	// Admins are local names, and Quota is for the members who have none of their own.
	Admins []string
	Quota  int
	// Pace limits each member's requests, since contact-only invites have no quota.
	Pace *ratelimit.Limiter[string]
	Now  func() time.Time
}

// IsAdmin reports whether a local name is an admin's.
func (i *issuer) IsAdmin(name string) bool { return slices.Contains(i.Admins, name) }

// InviteContact issues an invite to become the member's contact. Within the
// member's quota it opens an account too.
func (i *issuer) InviteContact(ctx context.Context, name string) (component.Invitation, error) {
	ctx, draft := i.draft(ctx, name)
	draft.Contact = draft.Issuer
	if i.IsAdmin(name) {
		return i.invitation(i.Issuing.Ledger.Create(ctx, draft))
	}
	if i.Pace.Take(name, i.Now()) > 0 {
		return component.Invitation{}, component.ErrTooFast
	}
	invite, err := i.Members.InviteFromXMPP(ctx, draft, i.Quota)
	if errors.Is(err, tokens.ErrQuota) {
		draft.ContactOnly = true
		invite, err = i.Issuing.Ledger.Create(ctx, draft)
	}
	return i.invitation(invite, err)
}

// InviteAccount issues an admin's invite for an account, under a fixed name
// unless that is empty.
func (i *issuer) InviteAccount(ctx context.Context, admin, username string, asContact bool) (component.Invitation, error) {
	ctx, draft := i.draft(ctx, admin)
	if draft.Username = username; asContact {
		draft.Contact = draft.Issuer
	}
	if err := tidyDraft(&draft, i.Service.Domain); err != nil {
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
	return i.invitation(i.Issuing.Ledger.Create(ctx, draft))
}

// draft opens XMPP alone: an account there gives no say over the other services.
func (i *issuer) draft(ctx context.Context, name string) (context.Context, tokens.Draft) {
	draft := i.Issuing.Defaults(i.Now())
	draft.Services, draft.Issuer = []tokens.Service{tokens.XMPP}, name+"@"+i.Service.Domain
	return event.WithActor(ctx, draft.Issuer), draft
}

func (i *issuer) invitation(invite tokens.Invite, err error) (component.Invitation, error) {
	if err != nil {
		return component.Invitation{}, err
	}
	link := i.Service.URI(invite)
	if contact, err := address.Parse(invite.Contact); link == "" && err == nil {
		// Without the module or the door, an app can only add the contact. The page makes the account.
		link = uri.Invite{Kind: uri.Contact, Address: contact, Token: invite.Token}.String()
	}
	return component.Invitation{URI: link, LandingURL: i.Issuing.Links.Invite(invite.Token), Expires: invite.ExpiresAt}, nil
}
