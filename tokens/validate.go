package tokens

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/usher-invites/usher/internal/input/oneline"
	"github.com/usher-invites/usher/internal/services"
)

const (
	maxTokenLength = 64
	maxUses        = 1_000_000_000
	maxText        = 1000 // characters in a note or a welcome message
	maxName        = 255  // characters in a name, address or room
	maxRooms       = 50
	maxMayInvite   = 100
	lastYear       = 9999 // RFC 3339 has four digits
)

func legalToken(token string) bool {
	return token != "" && len(token) <= maxTokenLength && !strings.ContainsFunc(token, func(r rune) bool {
		alphanumeric := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
		return !alphanumeric && r != '.' && r != '_' && r != '~' && r != '-'
	})
}

// printable is also what keeps NUL and broken UTF-8, which PostgreSQL rejects, out of queries.
func printable(texts ...string) bool {
	return !slices.ContainsFunc(texts, func(text string) bool { return !oneline.Valid(text) })
}

func invalid(field, format string, args ...any) *FieldError {
	return &FieldError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// tidy puts a draft in the form in which it is read back.
func (d Draft) tidy() Draft {
	if !d.ExpiresAt.IsZero() {
		d.ExpiresAt = stored(d.ExpiresAt)
	}
	if d.UsesAllowed != nil {
		d.UsesAllowed = new(*d.UsesAllowed)
	}
	d.Services = servicesOf(d.bits())
	d.Rooms = append([]string(nil), d.Rooms...)
	d.XMPPRooms = append([]string(nil), d.XMPPRooms...)
	public := d.PublicRooms
	d.PublicRooms = nil
	for _, room := range d.Rooms {
		if slices.Contains(public, room) {
			d.PublicRooms = append(d.PublicRooms, room)
		}
	}
	return d
}

// validate checks all but whether the expiry has passed.
func (d Draft) validate() *FieldError {
	switch {
	case d.Token != "" && !legalToken(d.Token):
		return invalid("token", "use 1 to %d of the characters A-Z a-z 0-9 . _ ~ -", maxTokenLength)
	case d.UsesAllowed != nil && (*d.UsesAllowed < 0 || *d.UsesAllowed > maxUses):
		return invalid("uses_allowed", "must be from 0 to %d, or unlimited", maxUses)
	case d.MayInvite < 0 || d.MayInvite > maxMayInvite:
		return invalid("may_invite", "must be from 0 to %d", maxMayInvite)
	case d.ExpiresAt.UTC().Year() > lastYear:
		return invalid("expires_at", "must be before the year %d", lastYear+1)
	}
	if err := d.validateServices(); err != nil {
		return err
	}
	if err := d.validateXMPPRooms(); err != nil {
		return err
	}
	return d.validateText()
}

func (d Draft) validateXMPPRooms() *FieldError {
	switch {
	case len(d.XMPPRooms) > 0 && !d.Opens(XMPP):
		return invalid("xmpp_rooms", "only an invite for an xmpp account can list group chats")
	case len(d.XMPPRooms) > maxRooms:
		return invalid("xmpp_rooms", "list at most %d group chats", maxRooms)
	}
	for _, room := range d.XMPPRooms {
		if err := validateLine("xmpp_rooms", room, maxName); err != nil {
			return err
		}
		if name, service, _ := strings.Cut(room, "@"); name == "" || service == "" || strings.ContainsFunc(room, unicode.IsSpace) {
			return invalid("xmpp_rooms", "%q is not an address such as lobby@rooms.example.org", room)
		}
	}
	return nil
}

func (d Draft) validateServices() *FieldError {
	for _, service := range d.Services {
		if service == Contact || service.bit() == 0 {
			return invalid("services", "%q is not one of %s", service, services.InWords())
		}
	}
	switch {
	case len(d.Services) == 0:
		return invalid("services", "name at least one service")
	case d.ContactOnly && d.Contact == "":
		return invalid("contact", "a contact-only invite needs a contact")
	case d.Contact != "" && !slices.Contains(d.Services, XMPP):
		return invalid("contact", "only an invite for xmpp can name a contact")
	case d.ContactOnly && d.Username != "":
		return invalid("username", "a contact-only invite makes no account")
	case len(d.Rooms) > 0 && !d.Opens(Matrix):
		return invalid("rooms", "only an invite for matrix can list rooms")
	case d.MayInvite > 0 && d.bits()&^(contactBit|FASP.bit()) == 0:
		return invalid("may_invite", "only an invite for a person's account can let them invite others")
	case d.Domain != "" && !d.Opens(FASP):
		return invalid("domain", "only an invite for fasp can be bound to a domain")
	}
	return nil
}

func (d Draft) validateText() *FieldError {
	type text struct {
		field, value string
		limit        int
	}
	texts := []text{
		{"note", d.Note, maxText}, {"welcome", d.Welcome, maxText}, {"issuer", d.Issuer, maxName},
		{"username", d.Username, maxName}, {"contact", d.Contact, maxName}, {"domain", d.Domain, maxName},
		{"name", d.Name, maxName}, {"email", d.Email, maxName},
	}
	if len(d.Rooms) > maxRooms {
		return invalid("rooms", "list at most %d rooms", maxRooms)
	}
	for _, room := range d.Rooms {
		if len(room) < 2 || room[0] != '!' && room[0] != '#' {
			return invalid("rooms", "%q is neither a room id (!…) nor an alias (#…)", room)
		}
		texts = append(texts, text{"rooms", room, maxName})
	}
	for _, t := range texts {
		if t.limit == maxText && !printable(t.value) {
			// Prose may have line breaks and tabs, but nothing that drives a terminal.
			t.value = strings.NewReplacer("\n", " ", "\r", " ", "\t", " ").Replace(t.value)
		}
		if err := validateLine(t.field, t.value, t.limit); err != nil {
			return err
		}
	}
	if strings.ContainsFunc(d.Username, unicode.IsSpace) || strings.ContainsAny(d.Username, "@:") {
		return invalid("username", "give the name alone, without spaces, @ or a server")
	}
	return validateEmail(d.Email)
}

func validateLine(field, value string, limit int) *FieldError {
	switch {
	case !printable(value):
		return invalid(field, "must be UTF-8 text without control characters")
	case utf8.RuneCountInString(value) > limit:
		return invalid(field, "is longer than %d characters", limit)
	}
	return nil
}

func (d Draft) validateExpiry(now time.Time) *FieldError {
	if d.expiredAt(now) {
		return invalid("expires_at", "%s is in the past", d.ExpiresAt.Format(time.RFC3339))
	}
	return nil
}
