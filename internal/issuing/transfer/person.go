package transfer

import (
	"cmp"
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/usher-invites/usher/tokens"
)

// longestName is the ledger's limit. Longer text is a note alone.
const longestName = 255

// address finds an e-mail address in other text.
var address = pattern(`[\pL\pN_][\pL\pM\pN.!#$%&'*+/=?^_~-]*@[\pL\pN-]+(?:\.[\pL\pN-]+)+`)

func isAddress(text string) bool {
	text = strings.TrimSpace(text)
	return strings.Contains(text, "@") && address().FindString(text) == text
}

// readPerson gives the invite its name, address and note.
func (f *File) readPerson(r *record, invite *tokens.Invite) error {
	if r.isExport() {
		invite.Name, invite.Email, invite.Note = r.text[fieldName], r.text[fieldEmail], r.text[fieldNote]
		return nil
	}
	name, typed := r.name(), r.word(fieldEmail)
	email := address().FindString(typed)
	if before, _, found := strings.Cut(typed, "<"); found && name == "" {
		name = displayName(before)
	}
	invite.Note = cmp.Or(r.note(), name, invite.Note)
	if isAddress(name) { // as a contact book names someone of whom it knows no more
		name, email = "", cmp.Or(email, name)
	}
	if utf8.RuneCountInString(name) <= longestName {
		invite.Name = name
	}
	// Of "anna berg@example.org", the part that looks right is someone else's address.
	words := strings.FieldsFunc(typed, func(r rune) bool { return unicode.IsSpace(r) || r == ',' })
	cutShort := len(words) > 1 && !strings.Contains(words[0], "@") && !strings.ContainsAny(typed, "<(")
	switch _, err := mail.ParseAddress(email); {
	case err == nil && !cutShort:
		invite.Email = email
	case typed != "" && invite.Name == "" && r.word(fieldToken) == "":
		return fieldEmail.refuse("%q is not an address such as anna@example.org", clip(typed))
	case typed != "":
		f.withoutAddress = append(f.withoutAddress, r.number)
	}
	return nil
}

// isExport reports whether usher wrote the record, whose note has the name in it already.
func (r *record) isExport() bool {
	return r.has[fieldContactOnly] && r.has[fieldNote] && r.has[fieldName] && r.has[fieldEmail]
}

// name puts the columns of a name together. Beside a first name, "Name" is the
// last name, and beside a last name it is the first.
func (r *record) name() string {
	part := func(f field) string { return strings.Join(strings.Fields(r.word(f)), " ") }
	first, last, whole := part(fieldFirstName), part(fieldLastName), part(fieldName)
	includes := func(word string) bool {
		return strings.Contains(" "+strings.ReplaceAll(whole, ",", " ")+" ", " "+word+" ") || isEastAsian(word) && strings.Contains(whole, word)
	}
	switch {
	case whole == "", isAddress(whole) && first+last != "":
	case first != "" && !r.has[fieldLastName] && !includes(first):
		last = whole
	case last != "" && !r.has[fieldFirstName] && !includes(last):
		first = whole
	default:
		return whole
	}
	if isEastAsian(first) && isEastAsian(last) {
		return last + first
	}
	return strings.TrimSpace(first + " " + last)
}

func isEastAsian(text string) bool {
	letter, _ := utf8.DecodeRuneInString(text)
	return unicode.In(letter, unicode.Han, unicode.Hiragana, unicode.Hangul)
}

// note joins the columns that describe the invitee under usher's own headings.
// An invite without an address is found again by it.
func (r *record) note() string {
	own := func(f field) string {
		if r.own[f] {
			return r.word(f)
		}
		return ""
	}
	person := strings.TrimSpace(own(fieldFirstName) + " " + own(fieldLastName))
	parts := slices.Compact([]string{person, own(fieldName), own(fieldLabel), r.text[fieldNote]})
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " – ")
}
