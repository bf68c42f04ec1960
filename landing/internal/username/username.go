// Package username turns what people write into a username that every chat server takes.
package username

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/gosimple/unidecode"
	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/internal/locale"
)

const (
	// longest leaves room for a number, and is still a name that others can type.
	longest = 24
	// fallback begins a username that would have no letter to begin with.
	fallback = "user"
)

// From returns a username for a person's name, an e-mail address or a chat
// address, such as oma.muller for "Oma Müller". It has only a to z, digits, dots
// and dashes, and begins with a letter. language is the page's.
func From(text string, language locale.Language) string {
	text = strings.TrimPrefix(strings.TrimSpace(strings.ToLower(norm.NFKC.String(text))), "@")
	if end := strings.IndexAny(text, "@:"); end > 0 {
		text = text[:end]
	}
	for rule := range strings.FieldsSeq(language.UsernameLetters) {
		letter, spelling, _ := strings.Cut(rule, "=")
		text = strings.ReplaceAll(text, letter, spelling)
	}
	if language.Code == "ja" { // the table has only the Chinese readings of kanji
		text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.Is(unicode.Han, r) }), " ")
	}
	var words []string
	for _, word := range strings.FieldsFunc(text, separates) {
		if word = strings.Trim(strings.Map(keep, unidecode.Unidecode(word)), "-"); word != "" {
			words = append(words, word)
		}
	}
	name := regexp.MustCompile(`--+`).ReplaceAllString(strings.Join(words, "."), "-")
	if name == "" || name[0] < 'a' {
		name = fallback + name
	}
	return strings.TrimRight(name[:min(len(name), longest)], ".-")
}

func separates(r rune) bool {
	return !unicode.In(r, unicode.L, unicode.M, unicode.N) && !strings.ContainsRune("-'’", r)
}

// keep is for [strings.Map].
func keep(r rune) rune {
	if r = unicode.ToLower(r); 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '-' {
		return r
	}
	return -1
}
