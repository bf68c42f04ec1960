// Package fold makes the keys by which names and notes are compared and searched.
package fold

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Key gives one key to all the spellings that a server may take for one name:
// "Straße", "STRASSE" and "strasse" alike. Keys are stored.
func Key(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	return norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text)))
}
