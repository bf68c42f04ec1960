package main

import (
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/input/when"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/tokens"
)

// draftFlags are what create sets and edit changes. Nil means not given.
type draftFlags struct {
	Uses        *string  `help:"How many people it admits: a number, or unlimited." placeholder:"N"`
	Expires     *string  `help:"When it ends: 36h, 7d, 2w, 2027-01-31, \"2027-01-31 18:00\", RFC 3339, or never." placeholder:"WHEN"`
	For         []string `help:"The services that it gives access to: matrix, xmpp, ldap, fasp, app, or all." placeholder:"SERVICE"`
	Name        *string  `help:"Whom it is for. Cards, mails and the sign-up form show it." placeholder:"TEXT"`
	Email       *string  `help:"The address to send it to." placeholder:"ADDRESS"`
	Note        *string  `help:"A note that only admins see." placeholder:"TEXT"`
	Welcome     *string  `help:"A message on the invite's page." placeholder:"TEXT"`
	Username    *string  `help:"The only username it admits." placeholder:"NAME"`
	Room        []string `help:"A Matrix room or space to join, by id or alias. Repeatable." placeholder:"ROOM" sep:"none"`
	XMPPRoom    []string `name:"xmpp-room" help:"An XMPP group chat to join. Repeatable." placeholder:"JID" sep:"none"`
	Contact     *string  `help:"An XMPP account on your server that the new member gets as a contact." placeholder:"JID"`
	ContactOnly *bool    `help:"With --contact: only add the contact, and never make an account."`
	Domain      *string  `help:"The only fediverse server that may register." placeholder:"DOMAIN"`
	MayInvite   *int     `help:"How many friends each person who joins may invite, from a private page." placeholder:"N"`
}

// parse returns the edit that the flags ask for.
func (f draftFlags) parse(issuer *issuing.Service, now time.Time) (func(*tokens.Draft), error) {
	var parsed tokens.Draft
	var err error
	if f.Uses != nil {
		if parsed.UsesAllowed, err = issuing.ParseUses(*f.Uses); err != nil {
			return nil, err
		}
	}
	if f.Expires != nil {
		if parsed.ExpiresAt, err = when.Expiry(*f.Expires, now); err != nil {
			return nil, &tokens.FieldError{Field: "expires_at", Reason: err.Error()}
		}
	}
	if parsed.Services, err = issuer.Services(f.For); err != nil {
		return nil, err
	}
	return func(d *tokens.Draft) {
		if f.Uses != nil {
			d.UsesAllowed = parsed.UsesAllowed
		}
		if f.Expires != nil {
			d.ExpiresAt = parsed.ExpiresAt
		}
		if f.For != nil {
			d.Services = parsed.Services
		}
		if f.Room != nil {
			d.Rooms = slices.DeleteFunc(slices.Clone(f.Room), func(room string) bool { return room == "" })
		}
		if f.XMPPRoom != nil {
			d.XMPPRooms = slices.DeleteFunc(slices.Clone(f.XMPPRoom), func(room string) bool { return room == "" })
		}
		setIfGiven(&d.Name, f.Name)
		setIfGiven(&d.Email, f.Email)
		setIfGiven(&d.Note, f.Note)
		setIfGiven(&d.Welcome, f.Welcome)
		setIfGiven(&d.Username, f.Username)
		setIfGiven(&d.Contact, f.Contact)
		setIfGiven(&d.ContactOnly, f.ContactOnly)
		setIfGiven(&d.Domain, f.Domain)
		setIfGiven(&d.MayInvite, f.MayInvite)
	}, nil
}

func setIfGiven[T any](field, flag *T) {
	if flag != nil {
		*field = *flag
	}
}
