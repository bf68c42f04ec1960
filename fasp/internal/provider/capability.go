package provider

import (
	"net/http"
	"slices"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
)

// activation serves /capabilities/{id}/{version}/activation. Mastodon gives the
// major version alone, and sends DELETE for what it never activated.
func (p *Provider) activation(c *call) (wire.Answer, error) {
	id, major := c.segments[1], wire.Major(c.segments[2])
	offered := slices.IndexFunc(p.capabilities, func(other wire.Capability) bool { return other.ID == id })
	served := offered >= 0 && wire.Major(p.capabilities[offered].Version) == major
	var err error
	switch {
	case c.Method == http.MethodPost && !served:
		return wire.Problem(http.StatusNotFound, "this provider does not serve that capability in that version"), nil
	case c.Method == http.MethodPost:
		err = p.Servers.Activate(c.Context(), c.from.ID, id)
	case served || offered < 0 && c.from.Has(id): // it may have been served once
		err = p.Servers.Deactivate(c.Context(), c.from.ID, id)
	}
	if p.Builtin != nil {
		p.Builtin.ActivationChanged()
	}
	return wire.Empty(http.StatusNoContent), err
}

// activeCapability returns the capability under which a call from or to server
// may use a path, or else the refusal.
func (p *Provider) activeCapability(server admin.Server, segments []string) (wire.Capability, *wire.Answer) {
	owners := p.owners(segments)
	for _, capability := range owners {
		if server.Has(capability.ID) {
			return capability, nil
		}
	}
	if len(owners) == 0 {
		return wire.Capability{}, new(noSuchPath())
	}
	return wire.Capability{}, new(wire.Problem(http.StatusForbidden, "the server has not activated %s", owners[0].ID))
}

// owners returns the capabilities that a path belongs to. Paths are
// /SPECIFICATION/vMAJOR/CAPABILITY/…, and those that name no capability are common
// to all of their specification ("05: FASP Specifications").
func (p *Provider) owners(segments []string) (owners []wire.Capability) {
	if len(segments) < 2 {
		return nil
	}
	for _, capability := range p.capabilities {
		if segments[0] != capability.Specification || segments[1] != "v"+wire.Major(capability.Version) {
			continue
		}
		if len(segments) > 2 && segments[2] == capability.ID {
			return []wire.Capability{capability}
		}
		owners = append(owners, capability)
	}
	return owners
}
