package approval

import (
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"

	"github.com/usher-invites/usher/internal/input/oneline"
)

// The most characters in each field.
const (
	MaxName   = 64
	MaxReason = 1000
	maxEmail  = 254
	maxLocal  = 64 // before the @, by RFC 5321
)

// Form is what a visitor sends.
type Form struct {
	Name   string `json:"name"`
	Email  string `json:"email"`
	Reason string `json:"reason"`
	// Language is the code of the one in which the visitor read the form.
	Language string `json:"language"`
}

// Faults marks the fields of a form that are empty, too long, or no address.
type Faults struct{ Name, Email, Reason bool }

// Tidy returns the form as it is stored, and what is wrong with it.
func (f Form) Tidy() (Form, Faults) {
	f.Name, f.Email = oneline.Tidy(f.Name), oneline.Tidy(f.Email)
	var lines []string
	for line := range strings.Lines(f.Reason) {
		// One empty line in a row is kept, so that a reason cannot push its buttons off the screen.
		if line = oneline.Tidy(line); line != "" || len(lines) > 0 && lines[len(lines)-1] != "" {
			lines = append(lines, line)
		}
	}
	f.Reason = strings.TrimSpace(strings.Join(lines, "\n"))
	address, good := plainAddress(f.Email)
	if good {
		f.Email = address
	}
	return f, Faults{
		Name:   blank(f.Name) || utf8.RuneCountInString(f.Name) > MaxName,
		Email:  !good,
		Reason: blank(f.Reason) || utf8.RuneCountInString(f.Reason) > MaxReason,
	}
}

// blank reports whether a text has nothing to see.
func blank(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S) })
}

// plainAddress returns an address in ASCII. It refuses the forms that carry text, or
// that name one mailbox in endless ways: a name, a comment, quotes, an encoded word, and % or ! routes.
// A domain without a dot is a slip, or names the mail server's own users.
func plainAddress(typed string) (string, bool) {
	local, domain, _ := strings.Cut(typed, "@")
	domain, err := idna.Lookup.ToASCII(domain)
	address := local + "@" + domain
	if err != nil || len(address) > maxEmail || len(local) > maxLocal || !strings.Contains(domain, ".") || strings.Contains(local, "=?") ||
		strings.ContainsFunc(local, func(r rune) bool { return r > unicode.MaxASCII || r == '%' || r == '!' }) {
		return "", false
	}
	parsed, err := mail.ParseAddress(address)
	return address, err == nil && parsed.Address == address
}

// mailboxOf returns what the usual spellings of one mailbox share.
func mailboxOf(address string) string {
	local, domain, _ := strings.Cut(strings.ToLower(address), "@")
	local, _, _ = strings.Cut(local, "+")
	if domain == "gmail.com" || domain == "googlemail.com" {
		local, domain = strings.ReplaceAll(local, ".", ""), "gmail.com"
	}
	return local + "@" + domain
}
