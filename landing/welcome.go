package landing

import (
	"html/template"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"
)

// linkPattern finds links, Matrix ids and room aliases. A link ends at a space, a
// quotation mark, or the punctuation of scripts that leave no space after it.
const linkPattern = `(?i)(?:\b(?:https?://|www\.|xmpp:|mailto:|matrix:)[^\s\p{Z}\p{C}\p{Pi}\p{Pf}<>"。、，！？（）「」،؟]+` +
	`|\B[@#][\w.=-]+:[a-z\d-]+(?:\.[a-z\d-]+)+)`

// linked returns a template function that escapes a text, and makes links of the links in it.
func linked() func(string) template.HTML {
	links := regexp.MustCompile(linkPattern)
	return func(text string) template.HTML {
		var html strings.Builder
		done := 0
		if strings.Contains(text, ":") || strings.Contains(strings.ToLower(text), "www.") { // the search is slow
			for _, at := range links.FindAllStringIndex(text, -1) {
				shown := trimLink(text[at[0]:at[1]])
				if address := addressOf(shown); address != "" {
					html.WriteString(template.HTMLEscapeString(text[done:at[0]]) + `<a href="` + template.HTMLEscapeString(address) +
						`" target="_blank" rel="noreferrer" dir="ltr">` + template.HTMLEscapeString(shown) + `</a>`)
					done = at[0] + len(shown)
				}
			}
		}
		return template.HTML(html.String() + template.HTMLEscapeString(text[done:]))
	}
}

// trimLink leaves out the punctuation of the sentence around a link.
func trimLink(link string) string {
	for {
		last, size := utf8.DecodeLastRuneInString(link)
		unopened := last == ')' && strings.Count(link, ")") > strings.Count(link, "(")
		if !unopened && !strings.ContainsRune(".,;:!?'*]…", last) {
			return link
		}
		link = link[:len(link)-size]
	}
}

// addressOf returns nothing if no more than a scheme is left of the link.
func addressOf(link string) string {
	switch {
	case link[0] == '@' || link[0] == '#':
		return "https://matrix.to/#/" + url.PathEscape(link)
	case strings.HasPrefix(strings.ToLower(link), "www."):
		return "https://" + link
	}
	if _, rest, _ := strings.Cut(link, ":"); strings.Trim(rest, "/") == "" {
		return ""
	}
	return link
}
