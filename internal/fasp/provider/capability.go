package provider

import (
	"net/http"
	"slices"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/fediwire"
)

// activation serves /capabilities/{id}/{version}/activation. Mastodon gives the
// major version alone, and sends DELETE for what it never activated.
func (p *Provider) activation(c *call) (fediwire.Answer, error) {
	id, major := c.segments[1], fediwire.Major(c.segments[2])
	served := slices.ContainsFunc(p.capabilities, func(offered fediwire.Capability) bool {
		return offered.ID == id && fediwire.Major(offered.Version) == major
	})
	var err error
	switch {
	case c.Method == http.MethodPost && !served:
		return fediwire.Problem(http.StatusNotFound, "this provider does not serve that capability in that version"), nil
	case c.Method == http.MethodPost:
		err = p.Servers.Activate(c.Context(), c.from.ID, id)
	case served || c.from.Has(id): // it may have been served once
		err = p.Servers.Deactivate(c.Context(), c.from.ID, id)
	}
	return fediwire.Empty(http.StatusNoContent), err
}

// activeCapability returns the capability under which a call from or to server
// may use a path, or else the refusal.
func (p *Provider) activeCapability(server admin.Server, segments []string) (fediwire.Capability, *fediwire.Answer) {
	owners := p.owners(segments)
	for _, capability := range owners {
		if server.Has(capability.ID) {
			return capability, nil
		}
	}
	if len(owners) == 0 {
		return fediwire.Capability{}, new(noSuchPath())
	}
	return fediwire.Capability{}, new(fediwire.Problem(http.StatusForbidden, "the server has not activated %s", owners[0].ID))
}

// owners returns the capabilities that a path belongs to. Paths are
// /SPECIFICATION/vMAJOR/CAPABILITY/…, and those that name no capability are common
// to all of their specification ("05: FASP Specifications").
func (p *Provider) owners(segments []string) (owners []fediwire.Capability) {
	if len(segments) < 2 {
		return nil
	}
	for _, capability := range p.capabilities {
		if segments[0] != capability.Specification || segments[1] != "v"+fediwire.Major(capability.Version) {
			continue
		}
		if len(segments) > 2 && segments[2] == capability.ID {
			return []fediwire.Capability{capability}
		}
		owners = append(owners, capability)
	}
	return owners
}
