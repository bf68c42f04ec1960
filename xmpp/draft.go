package xmpp

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
)

// tidyDraft spells a draft's username, contact and group chats as the server for domain will, or
// refuses them with a [*tokens.FieldError].
func tidyDraft(draft *tokens.Draft, domain string) error {
	if draft.Username != "" && draft.Opens(tokens.XMPP) {
		name, err := newName(draft.Username)
		if err != nil {
			return &tokens.FieldError{Field: "username", Reason: fmt.Sprintf(
				`%q cannot be an XMPP name: use up to %d bytes, without spaces or any of " & ' / : < > @`, draft.Username, maxNameBytes)}
		}
		draft.Username = name
	}
	if draft.Contact != "" {
		contact, err := localAccount(draft.Contact, domain)
		if err != nil {
			return &tokens.FieldError{Field: "contact", Reason: err.Error()}
		}
		draft.Contact = contact.String()
	}
	rooms, err := tidyRooms(draft.XMPPRooms)
	if err != nil {
		return &tokens.FieldError{Field: "xmpp_rooms", Reason: err.Error()}
	}
	draft.XMPPRooms = rooms
	return nil
}

// tidyRooms takes the addresses of group chats, or the xmpp: links that apps share
// for them, and returns each address once.
func tidyRooms(typed []string) (rooms []string, err error) {
	for _, text := range typed {
		target := strings.TrimSpace(text)
		if link, isLink := strings.CutPrefix(target, "xmpp:"); isLink {
			link, _, _ = strings.Cut(link, "?")
			target, _ = url.PathUnescape(link) // empty if it is broken
		}
		room, err := address.Parse(target)
		if err != nil || room.Name == "" {
			return nil, fmt.Errorf("%q is not an address such as lobby@rooms.example.org", text)
		}
		if !slices.Contains(rooms, room.String()) {
			rooms = append(rooms, room.String())
		}
	}
	return rooms, nil
}

// localNames returns the names of accounts on domain, given with or without it.
func localNames(accounts []string, domain string) ([]string, error) {
	names := make([]string, len(accounts))
	for n, text := range accounts {
		if !strings.Contains(text, "@") {
			text += "@" + domain
		}
		account, err := localAccount(text, domain)
		if err != nil {
			return nil, err
		}
		names[n] = account.Name
	}
	return names, nil
}

// respell returns an account on domain as the server spells it, and other text as it is.
func respell(text, domain string) string {
	if account, err := localAccount(text, domain); err == nil {
		return account.String()
	}
	return text
}

func localAccount(text, domain string) (address.Bare, error) {
	account, err := address.Parse(strings.TrimPrefix(strings.TrimSpace(text), "xmpp:"))
	switch {
	case err != nil:
		return account, fmt.Errorf("%q is not an address such as juliet@%s: %w", text, domain, err)
	case account.Name == "":
		return account, fmt.Errorf("%q is not an address such as juliet@%s", text, domain)
	case !address.SameDomain(account.Domain, domain):
		return account, fmt.Errorf("%s is not an account on %s (the xmpp.domain setting)", account, domain)
	}
	account.Domain = domain
	return account, nil
}
