package transfer

import (
	_ "embed" // the table of headings
	"slices"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/input/fold"
)

//go:embed headings.txt
var headingsFile string

// meaning is what a heading says about its column.
type meaning struct {
	field field
	// own is set for usher's own English headings. They win over another heading
	// for the same field, and only their columns are joined to make the note.
	own bool
}

// vocabulary is headings.txt, which explains its parts.
type vocabulary struct {
	meanings map[string]meaning
	lists    map[string][]string
}

func newVocabulary() vocabulary {
	v := vocabulary{map[string]meaning{}, map[string][]string{}}
	for line := range strings.Lines(headingsFile) {
		name, entries, found := strings.Cut(line, ":")
		if !found || line[0] == '#' {
			continue
		}
		for entry := range strings.SplitSeq(entries, ",") {
			v.lists[name] = append(v.lists[name], strings.Join(wordsOf(entry), ""))
		}
	}
	for f := range fieldCount {
		for _, key := range v.lists[f.String()] {
			v.meanings[key] = meaning{f, false}
		}
		for _, key := range v.lists["own "+f.String()] {
			v.meanings[key] = meaning{f, true}
		}
	}
	return v
}

var hump = pattern(`([a-z])([A-Z])`)

// wordsOf splits a heading at all but letters and digits, and within camelCase.
func wordsOf(heading string) []string {
	heading = hump().ReplaceAllString(clip(strings.TrimSpace(heading)), "$1 $2")
	return strings.FieldsFunc(fold.Loose(heading), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// read tries a heading as it is, and then as a form asks for a name or an address.
func (v vocabulary) read(heading string) (meaning, bool) {
	words := wordsOf(heading)
	if m, ok := v.meanings[strings.Join(words, "")]; ok {
		return m, true
	}
	words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(v.lists["filler"], word) })
	m, ok := v.meanings[strings.Join(words, "")]
	return meaning{field: m.field}, ok && m.field.isPersonal() && !strings.Contains(heading, "@")
}

// mentions reports whether a word of the heading is in a list.
func (v vocabulary) mentions(heading, list string) bool {
	words := wordsOf(heading)
	return slices.ContainsFunc(v.lists[list], func(word string) bool { return slices.Contains(words, word) }) ||
		slices.ContainsFunc(v.lists[list+" part"], func(part string) bool { return strings.Contains(strings.Join(words, ""), part) })
}
