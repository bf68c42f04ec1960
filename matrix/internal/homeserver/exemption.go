package homeserver

import (
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/usher-invites/usher/internal/node/health"
)

// ExemptCommand returns the command that frees an account from Synapse's rate limits.
func ExemptCommand(homeserverURL, user string) string {
	return fmt.Sprintf(`curl -H "Authorization: Bearer $ADMIN_ACCESS_TOKEN" -d '{}' '%s/_synapse/admin/v1/users/%s/override_ratelimit'`,
		strings.TrimRight(homeserverURL, "/"), url.PathEscape(user))
}

// checkExemption looks at the rate limits of the account that invites to rooms on Synapse.
func (c *Client) checkExemption(ctx context.Context, user string) health.Finding {
	const invitations subject = "Matrix room invitations"
	var override struct {
		PerSecond *float64 `json:"messages_per_second"`
	}
	command := ExemptCommand(c.options.URL, user)
	switch err := c.get(ctx, c.options.AccessToken, &override, nil, "_synapse", "admin", "v1", "users", user, "override_ratelimit"); {
	case err != nil:
		return invitations.ok("only an admin can see whether " + user + " is exempt from rate limits; before a crowd joins private rooms, run: " + command)
	case override.PerSecond != nil && *override.PerSecond == 0:
		return invitations.ok(user + " is exempt from rate limits")
	}
	return invitations.warning("Synapse limits the rate of "+user+", by default to one invitation in 5 seconds, so a crowd waits minutes for private rooms",
		"run "+command+" to exempt it")
}
