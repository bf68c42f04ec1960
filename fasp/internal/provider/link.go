package provider

import (
	"net/url"
	"regexp"
	"strings"
)

// linkPart matches a link's target, or a quoted parameter that may look like one (RFC 8288).
var linkPart = regexp.MustCompile(`<[^<>]*>|"(?:[^"\\]|\\.)*"`)

// relocation moves addresses from the base URL that answered to the one that was asked.
type relocation struct {
	from, to string
	// path is the request's, against which relative references resolve.
	path string
}

// links rewrites each target in a Link header.
func (m relocation) links(header string) string {
	return linkPart.ReplaceAllStringFunc(header, func(part string) string {
		if part[0] != '<' {
			return part
		}
		return "<" + m.reference(part[1:len(part)-1]) + ">"
	})
}

// reference rewrites one address, unless it is on another host.
func (m relocation) reference(text string) string {
	base, baseErr := url.Parse(m.from)
	asked, askedErr := url.Parse(m.from + m.path)
	if baseErr != nil || askedErr != nil {
		return text
	}
	target, err := asked.Parse(text)
	if err != nil || !strings.EqualFold(target.Host, base.Host) {
		return text
	}
	path := target.RequestURI()
	if rest, under := strings.CutPrefix(path, base.EscapedPath()+"/"); under {
		path = "/" + rest
	}
	if target.Fragment != "" {
		path += "#" + target.EscapedFragment()
	}
	return m.to + path
}
