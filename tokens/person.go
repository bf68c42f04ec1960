package tokens

import (
	"net/mail"
	"strings"

	folding "github.com/usher-invites/usher/internal/input/fold"
)

// EmailKey returns a value that two invites share if they have the same e-mail
// address, or had it before its retention ended. It is empty for one without.
func (l *Ledger) EmailKey(invite Invite) string {
	if invite.Email == "" {
		return invite.formerEmail
	}
	// No token has an @, so this is never a token's hash.
	return string(l.tokens.Hash(strings.ToLower(invite.Email)))
}

func validateEmail(email string) *FieldError {
	if email == "" {
		return nil
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return invalid("email", "%q is not one address such as anna@example.org", email)
	}
	return nil
}

// searchKey holds what a search would miss in the folded note.
func searchKey(d Draft) string {
	key := folding.Loose(d.Name)
	if note := folding.Loose(d.Note); note != fold(d.Note) {
		key += "\n" + note
	}
	return key
}

// accountOf takes the service and the name from @name:server or name@server.
func accountOf(address string) (service, name string) {
	if id, isMatrix := strings.CutPrefix(address, "@"); isMatrix {
		name, _, _ = strings.Cut(id, ":")
		return string(Matrix), name
	}
	if name, _, isXMPP := strings.Cut(address, "@"); isXMPP {
		return string(XMPP), name
	}
	return "", ""
}
