package landing

import (
	"html/template"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// waiting is a person or a room that a new account can write to.
type waiting struct {
	// Name is empty for a room that has only an id.
	Name, Address string
	URL           template.URL
	Person        bool
	// Label names the service, where that is not the one whose steps are shown.
	Label string
}

// whoWaits returns the contact and the rooms that the invite gives these accounts.
func (s *signUp) whoWaits(accounts []*newAccount, shown tokens.Service) (all []waiting) {
	for _, a := range accounts {
		for _, one := range s.waitingOn(a) {
			if a.Service != shown {
				one.Label = a.Label
			}
			all = append(all, one)
		}
	}
	return all
}

func (s *signUp) waitingOn(a *newAccount) (all []waiting) {
	if homeserver, ok := a.service.(account.Homeserver); ok && a.Service == tokens.Matrix {
		for _, room := range homeserver.Rooms(s.invite) {
			one := waiting{URL: template.URL(room.URL)}
			if alias, ok := strings.CutPrefix(room.Address, "#"); ok {
				one.Name, _, _ = strings.Cut(alias, ":")
				one.Address = room.Address
			}
			all = append(all, one)
		}
	}
	if a.Service != tokens.XMPP {
		return all
	}
	if s.invite.Contact != "" {
		contact := xmppWaiting(s.invite.Contact, "message")
		contact.Person = true
		all = append(all, contact)
	}
	rooms := s.invite.XMPPRooms
	if len(rooms) == 0 {
		rooms = s.Config.XMPP.Rooms
	}
	for _, room := range rooms {
		all = append(all, xmppWaiting(room, "join"))
	}
	return all
}

// xmppWaiting links an address, with one of the actions of XEP-0147.
func xmppWaiting(address, action string) waiting {
	name, domain, hasName := strings.Cut(address, "@")
	link := url.QueryEscape(name)
	if hasName {
		link += "@" + url.QueryEscape(domain)
	}
	return waiting{Name: name, Address: address, URL: template.URL("xmpp:" + link + "?" + action)}
}
