// Package oneline checks and tidies text that must be one line, such as a name.
package oneline

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Valid reports whether text is UTF-8 without control characters. That also keeps
// out of queries what PostgreSQL refuses: NUL and broken UTF-8.
func Valid(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// Tidy mends broken UTF-8, and puts one space between words in place of whatever
// would break the line, drive a terminal or reorder the text around it.
func Tidy(text string) string {
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "\ufffd"), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Bidi_Control)
	}), " ")
}
