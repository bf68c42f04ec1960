package mas

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/usher-invites/usher/matrix/internal/wire"
)

// Open begins a personal session: an access token that acts as the user, and makes no device.
func (c *Client) Open(ctx context.Context, name string, lifetime time.Duration) (id, accessToken string, err error) {
	found, err := c.user(ctx, name)
	if err != nil {
		return "", "", asMatrix(err)
	}
	var session resource[struct {
		AccessToken string `json:"access_token"`
	}]
	err = c.call(ctx, "/personal-sessions", struct {
		User    string `json:"actor_user_id"`
		Name    string `json:"human_name"`
		Scope   string `json:"scope"`
		Seconds int    `json:"expires_in"`
	}{found.Data.ID, "Joining your rooms", "urn:matrix:client:api:*", int(lifetime.Seconds())}, &session)
	return session.Data.ID, session.Data.Attributes.AccessToken, asMatrix(err)
}

// Revoke ends a personal session, and may be repeated.
func (c *Client) Revoke(ctx context.Context, id string) error {
	err := c.call(ctx, "/personal-sessions/"+url.PathEscape(id)+"/revoke", struct{}{}, nil)
	if said(err).Status == http.StatusConflict {
		return nil
	}
	return asMatrix(err)
}

// asMatrix words a failure as the homeserver's are, so that it is retried by the same rules.
func asMatrix(err error) error {
	if err == nil {
		return nil
	}
	failure := &wire.Error{Status: said(err).Status, Message: err.Error()}
	if failure.Status == http.StatusUnauthorized || failure.Status == http.StatusTooManyRequests { // about usher, and not the user
		failure.Status = http.StatusServiceUnavailable
	}
	return failure
}
