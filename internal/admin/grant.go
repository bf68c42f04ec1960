package admin

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/tokens"
)

// A grant lists at most maxGranted rooms and as many contacts, of up to maxAddress characters each.
const (
	maxGranted = 200
	maxAddress = 255
)

// RequireGrant returns a [*ScopeError] if a tidy draft names what key may not
// give to a newcomer: usher's rights in a room beyond its grant, such a contact, a reserved
// name, or the right to invite.
func (s *Service) RequireGrant(key apikey.Key, draft tokens.Draft) error {
	if key.Can(apikey.Admin) {
		return nil
	}
	refuse := func(field, format, name string) error {
		return &ScopeError{Needs: []apikey.Scope{apikey.Admin}, Field: field, To: fmt.Sprintf(format, name)}
	}
	const unlisted = " %s, unless an admin allows it for this key"
	for _, room := range slices.Concat(draft.Rooms, draft.XMPPRooms) {
		if slices.Contains(draft.PublicRooms, room) || s.grantsRoom(key, room) {
			continue
		}
		field := "rooms"
		if !slices.Contains(draft.Rooms, room) {
			field = "xmpp_rooms"
		}
		return refuse(field, "bring new members into the room"+unlisted, withoutVia(room))
	}
	switch {
	case draft.MayInvite != 0:
		return &ScopeError{Needs: []apikey.Scope{apikey.Admin}, Field: "may_invite", To: "let newcomers invite others"}
	case draft.Contact != "" && !lists(key.Contacts, draft.Contact):
		return refuse("contact", "name the contact"+unlisted, draft.Contact)
	case draft.Username != "" && s.Issuing.Ledger.Reserved(draft.Username):
		return refuse("username", "give out the reserved name %s", draft.Username)
	}
	return nil
}

func lists(granted []string, name string) bool {
	return slices.Contains(granted, apikey.Any) || slices.Contains(granted, name)
}

// grantsRoom reports whether a room is on the key's list, or one that newcomers join by default.
func (s *Service) grantsRoom(key apikey.Key, room string) bool {
	room = withoutVia(room)
	return lists(key.Rooms, room) || slices.ContainsFunc(s.DefaultRooms, func(typed string) bool {
		spelt, err := s.tidyRoom(typed)
		return err == nil && spelt == room
	})
}

// admit tidies a draft that key made out of before, and judges it against the key's
// grant. A Matrix room that the key adds beyond its grant is taken to be public. An admin's
// edit leaves that mark alone, so that changing a note opens no room.
func (s *Service) admit(key apikey.Key, before tokens.Draft, draft *tokens.Draft) error {
	if err := s.Issuing.Tidy(draft); err != nil || key.Can(apikey.Admin) {
		return err
	}
	draft.PublicRooms = slices.DeleteFunc(slices.Clone(draft.Rooms), func(room string) bool {
		return s.grantsRoom(key, room) || slices.Contains(before.Rooms, room) && !slices.Contains(before.PublicRooms, room)
	})
	// A room that changes its spelling when it is tidied again would lose its mark.
	if err := s.Issuing.Tidy(draft); err != nil {
		return err
	}
	return s.RequireGrant(key, *draft)
}

// tidyGrant spells a grant as invites spell the same things.
func (s *Service) tidyGrant(key apikey.Key, typed apikey.Grant) (grant apikey.Grant, err error) {
	if grant.Rooms, err = tidyList(key, "rooms", typed.Rooms, s.tidyRoom); err == nil {
		grant.Contacts, err = tidyList(key, "contacts", typed.Contacts, s.tidyContact)
	}
	return grant, err
}

func tidyList(key apikey.Key, field string, typed []string, tidy func(string) (string, error)) (list []string, err error) {
	refuse := func(reason string) error { return &tokens.FieldError{Field: field, Reason: reason} }
	if len(typed) > maxGranted {
		return nil, refuse(fmt.Sprintf("list at most %d", maxGranted))
	}
	for _, name := range typed {
		switch name = strings.TrimSpace(name); {
		case name == "":
			continue
		case !key.NeedsGrant():
			return nil, refuse("only a key with the issue scope has this list, and not one with admin, which may name any")
		case !oneline.Valid(name) || utf8.RuneCountInString(name) > maxAddress:
			return nil, refuse(fmt.Sprintf("each must be one line of UTF-8 text, of up to %d characters", maxAddress))
		case name != apikey.Any:
			if name, err = tidy(name); err != nil {
				return nil, refuse(reasonOf(err))
			}
		}
		if !slices.Contains(list, name) {
			list = append(list, name)
		}
	}
	return list, nil
}

func reasonOf(err error) string {
	if field, ok := errors.AsType[*tokens.FieldError](err); ok {
		return field.Reason
	}
	return err.Error()
}

// tidyRoom takes an address of the form room@host for an XMPP room, and any other for a Matrix room.
func (s *Service) tidyRoom(room string) (string, error) {
	draft := tokens.Draft{Services: []tokens.Service{tokens.Matrix}, Rooms: []string{room}}
	if strings.HasPrefix(room, "xmpp:") || strings.Contains(room, "@") && !strings.Contains(room, ":") {
		draft = tokens.Draft{Services: []tokens.Service{tokens.XMPP}, XMPPRooms: []string{room}}
	}
	err := s.Issuing.Tidy(&draft)
	return withoutVia(strings.Join(slices.Concat(draft.Rooms, draft.XMPPRooms), "")), err
}

// withoutVia cuts from a Matrix room id the servers through which it can be joined.
func withoutVia(room string) string {
	if strings.HasPrefix(room, "!") {
		room, _, _ = strings.Cut(room, "?via=")
	}
	return room
}

func (s *Service) tidyContact(contact string) (string, error) {
	draft := tokens.Draft{Services: []tokens.Service{tokens.XMPP}, Contact: contact}
	err := s.Issuing.Tidy(&draft)
	return draft.Contact, err
}
