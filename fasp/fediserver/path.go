package fediserver

import (
	"slices"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

// enabledFor returns the ids of the capabilities in use that a path belongs to.
// Paths are /SPECIFICATION/vMAJOR/CAPABILITY/…, and those that name no capability
// are common to all of their specification.
func (s *Server) enabledFor(r record, segments []string) (ids []string) {
	if len(segments) < 2 {
		return nil
	}
	named := ""
	if s.knows(segments[0]) {
		named = segments[0]
	} else if len(segments) > 2 && s.knows(segments[2]) {
		named = segments[2]
	}
	major, versioned := strings.CutPrefix(segments[1], "v")
	for _, c := range r.Enabled {
		if versioned && c.same(Capability{c.ID, major}) && (c.ID == named || named == "" && mayBelong(c.ID, segments[0])) {
			ids = append(ids, c.ID)
		}
	}
	return ids
}

func (s *Server) knows(id string) bool {
	return slices.ContainsFunc(s.config.Capabilities, func(c Capability) bool { return c.ID == id })
}

// mayBelong reports whether a capability can be part of a specification. No
// message says which one it is part of, so that is known only of the published ones.
func mayBelong(id, specification string) bool {
	for _, published := range append(wire.Discovery(), wire.Callback()) {
		if published.ID == id || published.Specification == specification {
			return published.ID == id && published.Specification == specification
		}
	}
	return true
}
