package app

import (
	"context"
	"fmt"
	"slices"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/node/health"
)

// diagnoseKeys lists the keys that are not admins' and yet may name any room or contact.
func (a *App) diagnoseKeys(ctx context.Context) (findings []health.Finding) {
	const subject = "API keys"
	keys, err := a.APIKeys.List(ctx)
	if err != nil {
		return []health.Finding{fault(health.Problem, subject, "they cannot be read: "+err.Error(), "Check the database.")}
	}
	for _, key := range keys {
		if key.RevokedAt == nil && slices.Contains(slices.Concat(key.Rooms, key.Contacts), apikey.Any) {
			findings = append(findings, fault(health.Warning, subject,
				fmt.Sprintf("the invites of %q may name %s, and usher brings new members there with its own rights", key.Name, key.Describe()),
				fmt.Sprintf("List what it needs: usher admin key edit '%s' --room ROOM --contact JID. An empty value allows none.", key.Name)))
		}
	}
	return findings
}
