package textfile

import "regexp"

// beyondASCII leaves out the spaces, dashes, quotes and signs that stand beside western words.
const beyondASCII = `[^\x00-\x7f\x{a0}–—…‘’“”„«»•€]`

var otherScript = regexp.MustCompile(`[\x{80}-\x{9f}\x{fffd}]` + // bytes that Windows-1252 lacks
	`|` + beyondASCII + `{4}` +
	`|(^|[^\pL])[^\x00-\x7f\x{a0}–—…‘’“”„«»•€þÞ]` + beyondASCII + `+($|[^\pL])` + // a word without a plain letter, except Icelandic ones
	`|[ƒ†‡ˆ‰¢£¤¥¦¨¬¯±³¶¸¹¼¾]\pL`) // a sign where a letter belongs

// Garbled reports whether text that was read as Windows-1252 looks like another
// code page. Those that differ from it in a few letters cannot be told.
func Garbled(text string) bool { return otherScript.MatchString(text) }
