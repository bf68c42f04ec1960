package transfer

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/tokens"
)

// field is something that a column can say about an invite.
type field int

// The fields up to fieldXMPPRooms are an export's columns, in order.
const (
	fieldID field = iota
	fieldToken
	fieldNote
	fieldState
	fieldServices
	fieldUses
	fieldPending
	fieldCompleted
	fieldExpires
	fieldUsername
	fieldIssuer
	fieldCreated
	fieldWelcome
	fieldContact
	fieldContactOnly
	fieldRooms
	fieldDomain
	fieldURL
	fieldXMPPRooms
	fieldExpiryTime
	fieldFirstName
	fieldLastName
	fieldName
	fieldLabel
	fieldCount
)

// String returns the name that exports and [tokens.FieldError] use.
func (f field) String() string {
	return [fieldCount]string{
		"id", "token", "note", "state", "services", "uses_allowed", "pending", "completed", "expires_at",
		"username", "issuer", "created_at", "welcome", "contact", "contact_only", "rooms", "domain", "url",
		"xmpp_rooms", "expiry_time", "first_name", "last_name", "name", "label",
	}[f]
}

func (f field) refuse(format string, args ...any) error {
	return &tokens.FieldError{Field: f.String(), Reason: fmt.Sprintf(format, args...)}
}

// fieldNamed reads a heading, of which only the letters and digits count.
func fieldNamed(heading string) (field, bool) {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(clip(strings.TrimSpace(heading))))
	switch key {
	case "tokens", "registrationtoken", "invitecode":
		return fieldToken, true
	case "notes", "comment", "comments":
		return fieldNote, true
	case "service", "for":
		return fieldServices, true
	case "uses", "maxuses", "limit":
		return fieldUses, true
	case "used":
		return fieldCompleted, true
	case "expires", "expiry", "expireson", "expirydate", "expiration", "expirationdate", "validuntil":
		return fieldExpires, true
	case "xmpproom":
		return fieldXMPPRooms, true
	case "link":
		return fieldURL, true
	case "givenname":
		return fieldFirstName, true
	case "surname", "familyname":
		return fieldLastName, true
	case "names", "fullname":
		return fieldName, true
	}
	for f := range fieldCount {
		if key == strings.ReplaceAll(f.String(), "_", "") {
			return f, true
		}
	}
	return 0, false
}

// record is a row or a JSON object, with each value as text.
type record struct {
	number int
	text   [fieldCount]string
	// null marks the values that JSON gave as null.
	null [fieldCount]bool
	// synapse is whether it has Synapse's expiry_time, be it empty.
	synapse bool
	// localTime is set once a date without an offset was read in a zone other than UTC.
	localTime bool
}

// word returns a value that is not prose, without what surrounds it unseen.
func (r *record) word(f field) string {
	return strings.TrimFunc(r.text[f], func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// unlimited reports whether a limit or expiry is expressly absent. In a dump of
// Synapse's table that is an empty cell.
func (r *record) unlimited(f field) bool {
	switch strings.ToLower(r.word(f)) {
	case "":
		return r.null[f] || r.synapse
	case "null", `\n`, "unlimited", "never", "∞":
		return true
	}
	return false
}
