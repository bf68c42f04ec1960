package activitypub

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/html"
	"golang.org/x/text/unicode/norm"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

// What counts of one post.
const (
	maxHashtags = 10
	maxLinks    = 3
	maxLink     = 500 // bytes
)

// The length is checked apart, since a count here would cost megabytes at start-up.
var hashtag = regexp.MustCompile(`^[\pL\pM\pN_·・\x{200C}]+$`)

// Hashtags returns a post's hashtags, each once, in lower case and with its #.
func (o Object) Hashtags() (names []string) {
	for _, tag := range o.Tags {
		name := strings.TrimPrefix(strings.ToLower(norm.NFKC.String(tag.Name)), "#")
		if tag.Type == "Hashtag" && hashtag.MatchString(name) && utf8.RuneCountInString(name) <= 100 && len(names) < maxHashtags && !slices.Contains(names, "#"+name) {
			names = append(names, "#"+name)
		}
	}
	return names
}

// Links returns where a post links to, other than its mentions and hashtags.
func (o Object) Links() (links []string) {
	content := o.Content
	for _, key := range slices.Sorted(maps.Keys(o.ContentMap)) {
		content = cmp.Or(content, o.ContentMap[key])
	}
	_, targets := readHTML(content)
	for _, attachment := range o.Attachments {
		if attachment.Type == "Link" {
			targets = append(targets, attachment.Href)
		}
	}
	for _, target := range targets {
		if len(links) == maxLinks {
			break
		}
		isTag := slices.ContainsFunc(o.Tags, func(tag link) bool { return tag.Href == target })
		if normal := normalLink(target); normal != "" && !isTag && !slices.Contains(links, normal) {
			links = append(links, normal)
		}
	}
	return links
}

// normalLink spells the links to one page alike. It returns nothing for what is no web link.
func normalLink(text string) string {
	target, err := wire.ParseLink(text)
	if err != nil {
		return ""
	}
	parameters := slices.DeleteFunc(strings.Split(target.RawQuery, "&"), func(p string) bool {
		return strings.HasPrefix(p, "utm_") || strings.HasPrefix(p, "fbclid=") || strings.HasPrefix(p, "gclid=")
	})
	target.RawQuery, target.Fragment, target.Path = strings.Join(parameters, "&"), "", cmp.Or(target.Path, "/")
	if len(target.String()) > maxLink {
		return ""
	}
	return target.String()
}

// Biography returns an account's description as plain text.
func (o Object) Biography() string {
	text, _ := readHTML(o.Summary)
	return text
}

func readHTML(source string) (text string, targets []string) {
	var plain strings.Builder
	for tokens := html.NewTokenizer(strings.NewReader(source)); tokens.Next() != html.ErrorToken; {
		switch token := tokens.Token(); {
		case token.Type == html.TextToken:
			plain.WriteString(token.Data)
		case token.Data == "a":
			if target := linkTarget(token); target != "" {
				targets = append(targets, target)
			}
		case token.Data != "span": // Mastodon splits words with these
			plain.WriteByte(' ')
		}
	}
	return plain.String(), targets
}

func linkTarget(anchor html.Token) (target string) {
	for _, attribute := range anchor.Attr {
		switch attribute.Key {
		case "href":
			target = attribute.Val
		case "class", "rel":
			if slices.ContainsFunc(strings.Fields(attribute.Val), func(w string) bool { return w == "mention" || w == "hashtag" || w == "tag" }) {
				return ""
			}
		}
	}
	return target
}
