package api

import (
	"time"

	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// draftFields are what creating sets and editing changes. A field that is left
// out stays as it is, and null clears it.
type draftFields struct {
	Services    web.Optional[[]string] `json:"services"`
	UsesAllowed web.Optional[int]      `json:"uses_allowed"`
	ExpiresAt   web.Optional[string]   `json:"expires_at"`
	Name        web.Optional[string]   `json:"name"`
	Email       web.Optional[string]   `json:"email"`
	Note        web.Optional[string]   `json:"note"`
	Welcome     web.Optional[string]   `json:"welcome"`
	Username    web.Optional[string]   `json:"username"`
	Contact     web.Optional[string]   `json:"contact"`
	ContactOnly web.Optional[bool]     `json:"contact_only"`
	Rooms       web.Optional[[]string] `json:"rooms"`
	XMPPRooms   web.Optional[[]string] `json:"xmpp_rooms"`
	Domain      web.Optional[string]   `json:"domain"`
	MayInvite   web.Optional[int]      `json:"may_invite"`
}

// parse returns the edit that the fields ask for.
func (f *draftFields) parse(issuer *issuing.Service, now time.Time) (func(*tokens.Draft), error) {
	var names []string
	assign(&names, f.Services)
	services, err := issuer.Services(names)
	if err != nil {
		return nil, err
	}
	var expiry time.Time
	if f.ExpiresAt.Value != nil {
		if expiry, err = parseExpiry(*f.ExpiresAt.Value, now); err != nil {
			return nil, invalid("expires_at", err.Error())
		}
	}
	return func(d *tokens.Draft) {
		if f.Services.Given {
			d.Services = services
		}
		if f.UsesAllowed.Given {
			d.UsesAllowed = f.UsesAllowed.Value
		}
		if f.ExpiresAt.Given {
			d.ExpiresAt = expiry
		}
		assign(&d.Name, f.Name)
		assign(&d.Email, f.Email)
		assign(&d.Note, f.Note)
		assign(&d.Welcome, f.Welcome)
		assign(&d.Username, f.Username)
		assign(&d.Contact, f.Contact)
		assign(&d.ContactOnly, f.ContactOnly)
		assign(&d.Rooms, f.Rooms)
		assign(&d.XMPPRooms, f.XMPPRooms)
		assign(&d.Domain, f.Domain)
		assign(&d.MayInvite, f.MayInvite)
	}, nil
}

// parseExpiry leaves an exact time for the ledger to judge, which accepts a past
// one that an edit sends back unchanged. The zero time would mean never.
func parseExpiry(text string, now time.Time) (time.Time, error) {
	if exact, err := time.Parse(time.RFC3339, text); err == nil && exact.Unix() > 0 {
		return exact, nil
	}
	return when.Expiry(text, now.UTC())
}

func assign[T any](field *T, from web.Optional[T]) {
	switch {
	case from.Value != nil:
		*field = *from.Value
	case from.Given:
		*field = *new(T)
	}
}
