package landing

import (
	"net/mail"
	"slices"
	"strings"
	"unicode"
)

// maxEmail is the longest address that SMTP carries.
const maxEmail = 254

// needEmail reports whether one of the accounts needs an e-mail address.
func needEmail(accounts []*newAccount) bool {
	return slices.ContainsFunc(accounts, func(a *newAccount) bool { return a.NeedsEmail })
}

// checkEmail takes a bare address in ASCII, which is all that a directory can store.
func (s *signUp) checkEmail() {
	typed := s.form.email
	parsed, err := mail.ParseAddress(typed)
	good := err == nil && parsed.Address == typed && len(typed) <= maxEmail &&
		!strings.ContainsFunc(typed, func(r rune) bool { return r > unicode.MaxASCII })
	if needEmail(s.missing()) && !good {
		s.form.emailError = s.pages.Text(s.r, "email.bad")
	}
}
