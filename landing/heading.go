package landing

import (
	"html/template"
	"slices"
	"strings"
	"unicode/utf8"
)

// widestWord is the most letters that fit on a line of a heading at 320 px.
const widestWord = 13

// textFuncs show what admins wrote: a welcome with its links, and an address or
// a long name in a large heading.
func textFuncs() template.FuncMap {
	return template.FuncMap{
		"linked": linked(),
		"hasLongWord": func(text string) bool {
			return slices.ContainsFunc(strings.Fields(text), func(word string) bool { return utf8.RuneCountInString(word) > widestWord })
		},
		"breakable": func(text string) template.HTML {
			return template.HTML(strings.ReplaceAll(template.HTMLEscapeString(text), "@", "<wbr>@"))
		},
	}
}
