package homeserver

import (
	"context"
	"errors"
	"net/http"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// Why an access token is not an admin's.
var (
	ErrUnknownToken = errors.New("the homeserver does not know the access token")
	ErrNotAdmin     = errors.New("the account is not an admin of the homeserver")
)

// Admin returns the Matrix id of the server admin whose access token this is.
// With [ErrNotAdmin] it returns the id too.
func (c *Client) Admin(ctx context.Context, accessToken string) (string, error) {
	if !wire.Sendable(accessToken) {
		return "", ErrUnknownToken
	}
	who, err := c.as(accessToken).Whoami(ctx)
	if status := answerOf(err).Status; status == http.StatusUnauthorized || status == http.StatusForbidden {
		return "", ErrUnknownToken
	} else if err != nil {
		return "", unreachable(err)
	}
	admin, err := c.isAdmin(ctx, accessToken, who.UserID)
	switch {
	case admin:
		return who.UserID.String(), nil
	case err == nil || answerOf(err).Status/100 == 4 && !limited(err):
		return who.UserID.String(), ErrNotAdmin
	}
	return "", unreachable(err)
}

func (c *Client) isAdmin(ctx context.Context, accessToken string, user id.UserID) (bool, error) {
	var answer struct {
		Admin  bool      `json:"admin"`
		UserID id.UserID `json:"user_id"`
	}
	err := c.get(ctx, accessToken, &answer, nil, "_synapse", "admin", "v1", "users", user, "admin")
	if status := answerOf(err).Status; status != http.StatusNotFound && status != http.StatusMethodNotAllowed {
		return err == nil && answer.Admin, err
	}
	// Elsewhere, the specification lets only admins look up someone else.
	other := c.UserID(random.Text(20))
	err = c.get(ctx, accessToken, &answer, nil, "_matrix", "client", "v3", "admin", "whois", other)
	return err == nil && answer.UserID == other, err
}
