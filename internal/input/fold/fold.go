// Package fold makes the keys by which names and notes are compared and searched.
package fold

import (
	"slices"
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

// Loose is Key without accents, so that a search for "muller" finds "Müller".
// These keys are stored too.
func Loose(text string) string {
	// The letters with a stroke, and the dotless i, do not come apart in Unicode.
	marked, plain := []rune("øłđħı"), []rune("oldhi")
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if '\u0300' <= r && r <= '\u036f' {
			return -1
		}
		if n := slices.Index(marked, r); n >= 0 {
			return plain[n]
		}
		return r
	}, norm.NFD.String(Key(text))))
}
