package index

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// A term starts with the letter of its field. These are part of the stored format.
const (
	handleField    = "h"
	nameField      = "n"
	biographyField = "b"
	// hostField narrows a search by other words, and cannot be searched by itself.
	hostField = "x"
)

// What is indexed of one account, in characters and in terms.
const (
	maxWord      = 40
	maxName      = 100
	maxBiography = 500
	maxTerms     = 150
)

// fold drops the differences that someone who searches does not type: case,
// width, accents, and the vowel marks of Hebrew and Arabic.
func fold(text string) string {
	var folded strings.Builder
	for _, r := range norm.NFKD.String(cases.Fold().String(norm.NFKC.String(text))) {
		switch plain := withoutStroke(r); {
		case plain != "":
			folded.WriteString(plain)
		case unicode.Is(unicode.Mn, r) && (r < 0x700 || unicode.Is(unicode.Variation_Selector, r)), unicode.Is(unicode.Cf, r):
		case !unicode.IsGraphic(r):
			folded.WriteByte(' ')
		default:
			folded.WriteRune(r)
		}
	}
	return norm.NFC.String(folded.String())
}

// withoutStroke spells the Latin letters that Unicode does not take apart.
func withoutStroke(r rune) string {
	if n := slices.Index([]rune("øłđðħıæœþ"), r); n >= 0 {
		return []string{"o", "l", "d", "d", "h", "i", "ae", "oe", "th"}[n]
	}
	return ""
}

func cut(text string, characters int) string { return fmt.Sprintf("%.*s", characters, text) }

func foldUsername(name string) string {
	return cut(strings.Join(strings.Fields(fold(cut(name, maxName))), ""), maxName)
}

func isSeparator(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) }

// isUnspaced is true of the scripts in which a space need not end a word.
func isUnspaced(r rune) bool {
	return r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar)
}

// words splits text for searching by prefix. In an unspaced script each character
// starts a word of two, so that a match can begin anywhere.
func words(text string) (all []string) {
	for field := range strings.FieldsFuncSeq(fold(text), isSeparator) {
		for rest := []rune(field); len(rest) > 0; {
			unspaced, end := isUnspaced(rest[0]), 1
			for end < len(rest) && isUnspaced(rest[end]) == unspaced && (!unspaced || end < 2) {
				end++
			}
			if word := string(rest[:min(end, maxWord)]); !slices.Contains(all, word) {
				all = append(all, word)
			}
			if unspaced {
				end = 1
			}
			rest = rest[end:]
		}
	}
	return all
}

// joined returns text as one word. It finds a whole name at once, however common its parts.
func joined(text string) string {
	return cut(strings.Join(strings.FieldsFunc(fold(text), isSeparator), ""), maxWord)
}

func (a Account) terms() []string {
	// A space sorts before any letter, so an exact username comes before longer ones.
	terms := []string{handleField + foldUsername(a.Username) + " " + a.Host}
	add := func(field string, words ...string) {
		for _, word := range words {
			if word != "" && len(terms) < maxTerms && !slices.Contains(terms, field+word) {
				terms = append(terms, field+word)
			}
		}
	}
	name := cut(a.Name, maxName)
	add(hostField, words(a.Host)...)
	add(nameField, joined(name))
	add(nameField, words(name+" "+cut(a.Username, maxName))...)
	add(biographyField, words(cut(a.Biography, maxBiography))...)
	return terms
}
