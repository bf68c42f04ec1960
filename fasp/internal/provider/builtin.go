package provider

import (
	"net/http"
	"slices"
	"strings"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
)

// Builtin serves the capabilities in [Settings.Own].
type Builtin interface {
	// Endpoint returns what answers at a path under the base URL, or nil.
	Endpoint(path string) (method string, serve Endpoint)
	// ActivationChanged is called after a server has turned a capability on or off.
	ActivationChanged()
}

// Endpoint answers an authenticated call for an active capability. Its error is
// a failure of usher's own.
type Endpoint func(r *http.Request, from admin.Server, body []byte) (wire.Answer, error)

func (p *Provider) isBuiltin(id string) bool {
	return slices.ContainsFunc(p.Settings.Own, func(own wire.Capability) bool { return own.ID == id })
}

func (p *Provider) serveBuiltin(c *call) (wire.Answer, error) {
	method, serve := p.Builtin.Endpoint("/" + strings.Join(c.segments, "/"))
	switch {
	case serve == nil:
		return noSuchPath(), nil
	case c.Method != method && (c.Method != http.MethodHead || method != http.MethodGet):
		return notAllowed(method), nil
	}
	return serve(c.Request, c.from.Server, c.body)
}
