package homeserver

import (
	"context"

	"github.com/usher-invites/usher/internal/node/health"
)

// AuthIssuer returns the address of the OAuth server at which apps sign in, or nothing if there is none.
func (c *Client) AuthIssuer(ctx context.Context) (string, error) {
	var metadata struct{ Issuer string }
	if err := c.get(ctx, "", &metadata, nil, "_matrix", "client", "v1", "auth_metadata"); failing(err) {
		return "", err
	}
	return metadata.Issuer, nil
}

// Diagnose checks a homeserver whose accounts are made elsewhere, where exists looks for them.
func (c *Client) Diagnose(ctx context.Context, exists func(context.Context, string) (bool, error)) []health.Finding {
	return c.diagnose(ctx, exists)
}
