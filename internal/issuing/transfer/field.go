package transfer

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/tokens"
)

// field is something that a column can say about an invite.
type field int

// The fields up to fieldMayInvite are an export's columns, in order.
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
	fieldName
	fieldEmail
	fieldMayInvite
	fieldExpiryTime
	fieldFirstName
	fieldLastName
	fieldLabel
	fieldRevoked
	fieldActive
	fieldMaxUsage
	fieldOneTime
	fieldCount
)

// String returns the name that exports and [tokens.FieldError] use.
func (f field) String() string {
	return [fieldCount]string{
		"id", "token", "note", "state", "services", "uses_allowed", "pending", "completed", "expires_at",
		"username", "issuer", "created_at", "welcome", "contact", "contact_only", "rooms", "domain", "url",
		"xmpp_rooms", "name", "email", "may_invite",
		"expiry_time", "first_name", "last_name", "label", "revoked", "active", "max_usage", "one_time",
	}[f]
}

func (f field) refuse(format string, args ...any) error {
	return &tokens.FieldError{Field: f.String(), Reason: fmt.Sprintf(format, args...)}
}

// isPersonal reports whether the field says who someone is.
func (f field) isPersonal() bool {
	return f == fieldName || f == fieldFirstName || f == fieldLastName || f == fieldEmail
}

// record is a row or a JSON object, with each value as text.
type record struct {
	number int
	text   [fieldCount]string
	// null marks the values that JSON gave as null.
	null [fieldCount]bool
	// has marks the fields that the file gives, even if empty, and own those under usher's own heading.
	has, own [fieldCount]bool
	// unread has the values of unknown columns that may matter.
	unread []unreadCell
	// synapse is whether it is from a Matrix server's list of tokens, in which an empty cell is null.
	synapse bool
	// localTime is set once a date without an offset was read in a zone other than UTC.
	localTime bool
}

type unreadCell struct {
	column *column
	text   string
}

// set takes the value of a column. A spare column only fills a gap.
func (r *record) set(c *column, text string) {
	switch {
	case !c.known:
		if text != "" && !c.chosen && (c.mayTellUse || c.mayHoldTokens) {
			r.unread = append(r.unread, unreadCell{c, text})
		}
	case !c.spare, r.text[c.field] == "", c.field == fieldEmail && text != "" && !strings.Contains(r.text[fieldEmail], "@"):
		r.text[c.field], r.has[c.field], r.own[c.field] = text, true, c.own
	}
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
	case "none":
		return r.synapse
	}
	return false
}
