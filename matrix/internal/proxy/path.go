package proxy

import (
	"net/url"
	"slices"
	"strings"
	"unicode"
)

// maxEscapes is how many layers of percent-encoding a path may have.
const maxEscapes = 4

// allowed reports whether an escaped path may go to the homeserver. It must be
// harmless however a server, or a proxy before it, decodes and tidies it.
func allowed(path string) bool {
	if !strings.HasPrefix(path, "/_matrix/") && !strings.HasPrefix(path, "/_synapse/client/") {
		return false
	}
	for range maxEscapes {
		if !harmless(path) {
			return false
		}
		decoded := unescape(path)
		if decoded == path {
			return true
		}
		path = decoded
	}
	return false
}

// unescape is lenient, like most servers: it leaves a stray percent sign alone.
func unescape(path string) string {
	pieces := strings.Split(path, "%")
	for n, piece := range pieces[1:] {
		cut := min(2, len(piece))
		escape := "%" + piece[:cut]
		if decoded, err := url.PathUnescape(escape); err == nil {
			escape = decoded
		}
		pieces[n+1] = escape + piece[cut:]
	}
	return strings.Join(pieces, "")
}

func harmless(path string) bool {
	if strings.ContainsFunc(path, unicode.IsControl) {
		return false
	}
	var segments []string
	for segment := range strings.FieldsFuncSeq(strings.ToLower(path), func(r rune) bool { return r == '/' || r == '\\' }) {
		segment, _, _ = strings.Cut(segment, ";")
		switch segment = strings.TrimSpace(segment); segment {
		case ".", "..":
			return false
		case "":
		default:
			segments = append(segments, segment)
		}
	}
	if len(segments) < 3 || segments[0] != "_matrix" || segments[1] != "client" {
		return true
	}
	// The endpoint's name follows the version, which may have two parts: api/v1,
	// or unstable and a proposal's name.
	end := 4
	if segments[2] == "api" || segments[2] == "unstable" {
		end = 5
	}
	return !slices.ContainsFunc(segments[2:min(end, len(segments))], func(name string) bool {
		return strings.HasPrefix(name, "register") || strings.HasPrefix(name, "admin")
	})
}
