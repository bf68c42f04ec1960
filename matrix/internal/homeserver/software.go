package homeserver

import (
	"context"
	"strings"

	"github.com/usher-invites/usher/internal/account"
)

// software is which homeserver this is, where its habits matter.
type software int32

const (
	notAsked software = iota
	synapse
	tuwunel
	otherSoftware
)

// software asks once. Tuwunel answers Synapse's question too.
func (c *Client) software(ctx context.Context) (software, error) {
	if known := software(c.known.Load()); known != notAsked {
		return known, nil
	}
	found := otherSoftware
	for _, probe := range []struct {
		path     []any
		software software
	}{
		{[]any{"_synapse", "admin", "v1", "server_version"}, synapse},
		{[]any{"_tuwunel", "server_version"}, tuwunel},
	} {
		err := c.get(ctx, "", &struct{}{}, nil, probe.path...)
		if failing(err) || limited(err) {
			return notAsked, unreachable(err)
		} else if err != nil {
			break
		}
		found = probe.software
	}
	c.known.Store(int32(found))
	return found, nil //nolint:nilerr // a probe that is refused is an answer
}

// ForApps asks the homeserver for its public address and its kind of sync. A
// homeserver that names no address is taken to be at its server name.
func (c *Client) ForApps(ctx context.Context) (account.AppAccess, error) {
	access := account.AppAccess{URL: "https://" + c.options.ServerName}
	versions, err := c.as("").Versions(ctx)
	if err != nil {
		return access, unreachable(err)
	}
	access.SlidingSync = versions.UnstableFeatures["org.matrix.simplified_msc3575"]
	var published wellKnown
	if c.get(ctx, "", &published, nil, ".well-known", "matrix", "client") == nil && published.valid() {
		access.URL = strings.TrimRight(published.Homeserver.URL, "/")
	}
	return access, nil
}
