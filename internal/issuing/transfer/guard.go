package transfer

import (
	"regexp"
	"strings"
)

// guardMark at the start of a cell keeps a spreadsheet from reading it as a
// formula, a number or a date.
const guardMark = "'"

var (
	// convertible matches what some spreadsheet takes for a number, date or time:
	// no letters but an exponent, a mark of time, or a month in a western language.
	convertible = regexp.MustCompile(`(?i)^(\PL|[etz]|[ap]m?|(jan|f[eé][bv]|m[aä][rz]|mrt|a[pbv]r|ma[yig]|mei|ju[nli]|aug|a[go][oû]|se[pt]|o[ckut]t|nov|d[eéi][cz]|ene|gen|giu|lug)\pL*)+$`)
	boolean     = regexp.MustCompile(`(?i)^(true|false|wahr|falsch|vrai|faux)$`)

	// A spreadsheet that expects another separator starts cells in mid-text.
	innerFormula = regexp.MustCompile(`([,;\t\r\n])(['"]*[=+\-@])`)
	innerGuard   = regexp.MustCompile(`([,;\t\r\n])'(['"]*[=+\-@])`)
)

// needsGuard looks past guard marks, so that text which would be taken for
// guarded is guarded once more, while a name such as 't Hooft is left alone.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, guardMark)
	switch {
	case text == "":
		return false
	case text != strings.TrimSpace(text), strings.IndexAny(strings.TrimLeft(text, `"`), "=+-@＝＋－＠") == 0:
		return true
	case strings.ContainsAny(text, "0123456789"):
		return convertible.MatchString(text)
	}
	return boolean.MatchString(text)
}

// guard returns the cell for text. unguard is its exact reverse.
func guard(text string) string {
	if text = innerFormula.ReplaceAllString(text, "$1'$2"); needsGuard(text) {
		return guardMark + text
	}
	return text
}

// unguard returns the text of a cell, which is trimmed unless it is guarded.
func unguard(cell string) string {
	text, marked := strings.CutPrefix(strings.TrimLeft(cell, " "), guardMark)
	if !marked || !needsGuard(text) {
		text = strings.TrimSpace(cell)
	}
	if !strings.Contains(text, guardMark) {
		return text
	}
	return innerGuard.ReplaceAllString(text, "$1$2")
}
