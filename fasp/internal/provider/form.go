package provider

import (
	"net/mail"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/admin"
)

// maxEmail is the limit of RFC 5321 section 4.5.3.1.
const maxEmail = 254

// Form is what a server's admin fills in.
type Form struct {
	ServerURL string
	// BaseURL, if set, takes the place of discovery under [admin.MethodKeys].
	BaseURL     string
	Email       string
	AcceptTerms bool
	Method      admin.Method
}

// check returns the server's address, or the first thing that is wrong with the form.
func (p *Provider) check(form Form) (Address, *Failure) {
	address, err := ParseAddress(form.ServerURL)
	switch {
	case err != nil:
		return address, fail(BadAddress, "%s", err)
	case !isEmail(form.Email):
		return address, fail(BadEmail, "give an email address such as admin@example.social")
	case form.Method != admin.MethodKeys && form.Method != admin.MethodJWT:
		return address, fail(BadMethod, "the method is keys or jwt")
	case !form.AcceptTerms:
		return address, fail(TermsRefused, "the terms must be accepted")
	}
	return address, p.checkTarget(&address.origin)
}

func isEmail(text string) bool {
	parsed, err := mail.ParseAddress(text)
	return err == nil && parsed.Address == text && len(text) <= maxEmail &&
		!strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
}
