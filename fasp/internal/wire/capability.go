package wire

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Capability is one that a provider serves. Its JSON has the id and the version
// and nothing else, or Mastodon raises an error.
type Capability struct {
	ID      string `json:"id"`
	Version string `json:"version"`
	// Specification is the first segment of the capability's paths.
	Specification string `json:"-"`
}

// Callback returns the capability of the debug specification.
func Callback() Capability { return Capability{ID: "callback", Version: "0.1", Specification: "debug"} }

// The ids of the discovery capabilities. Each is its own specification.
const (
	DataSharing          = "data_sharing"
	AccountSearch        = "account_search"
	Trends               = "trends"
	FollowRecommendation = "follow_recommendation"
)

// Discovery returns the discovery capabilities.
func Discovery() (capabilities []Capability) {
	for _, id := range []string{DataSharing, AccountSearch, Trends, FollowRecommendation} {
		capabilities = append(capabilities, Capability{ID: id, Version: "0.1", Specification: id})
	}
	return capabilities
}

// IsUnsubscribe reports whether a call ends a subscription. It is the one call
// that is allowed while its capability is off, since that is when it is needed.
func IsUnsubscribe(method string, segments []string) bool {
	return method == http.MethodDelete && len(segments) == 4 && slices.Equal(segments[:3], []string{DataSharing, "v0", "event_subscriptions"})
}

// ParseCapability reads [SPECIFICATION/]ID[@VERSION]. The specification defaults
// to the id, and the version to 0.1.
func ParseCapability(text string) (Capability, error) {
	const name = `([a-z][a-z0-9_]{0,63})`
	parts := regexp.MustCompile(`^(?:` + name + `/)?` + name + `(?:@(\d{1,4}\.\d{1,4}))?$`).FindStringSubmatch(text)
	if parts == nil {
		return Capability{}, fmt.Errorf("%q is not like trends, trends@0.1 or spam_detection/image_classification@2.0", text)
	}
	c := Capability{ID: parts[2], Version: cmp.Or(parts[3], "0.1"), Specification: cmp.Or(parts[1], parts[2])}
	if c.ID == Callback().ID && parts[1] == "" {
		c.Specification = Callback().Specification
	}
	return c, nil
}

// Major returns the part of a version before its dot.
func Major(version string) string {
	major, _, _ := strings.Cut(version, ".")
	return major
}

// Segments returns the decoded segments of a call's path, which may have a query.
// It returns nil for a path that the next server could resolve to another one,
// since what a call may do is judged by its first segments.
func Segments(path string) []string {
	path, _, _ = strings.Cut(path, "?")
	path, rooted := strings.CutPrefix(path, "/")
	if !rooted || strings.Contains(path, "#") {
		return nil
	}
	segments := strings.Split(strings.TrimSuffix(path, "/"), "/")
	for n, escaped := range segments {
		segment, err := url.PathUnescape(escaped)
		// Some servers decode before they split, split at a backslash, or drop what follows a semicolon.
		pieces := strings.FieldsFunc(segment, func(r rune) bool { return r == '/' || r == '\\' || r == ';' })
		mustBePlain := n < 3
		if err != nil || len(pieces) == 0 || slices.Contains(pieces, "..") || slices.Contains(pieces, ".") || mustBePlain && pieces[0] != segment {
			return nil
		}
		segments[n] = segment
	}
	return segments
}
