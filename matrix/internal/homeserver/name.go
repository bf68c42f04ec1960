package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
)

// illegalName is refused by every homeserver, with M_INVALID_USERNAME.
const illegalName = "_usher probe"

// unusedName returns a legal name that nobody has.
func unusedName() string { return "u" + random.Text(20) }

// lookUp is one way to ask whether a name is taken. No way works on every server.
type lookUp func(ctx context.Context, name string) (bool, error)

// exists returns the answer of the first way that has one. A server that fails is
// not asked another way: without its database, Dendrite denies every profile.
func exists(ctx context.Context, name string, ways ...lookUp) (bool, error) {
	failures := []error{fmt.Errorf("%w (set matrix.access_token to an admin's)", ErrCannotTell)}
	for _, way := range ways {
		taken, err := way(ctx, name)
		switch answer := answerOf(err); {
		case err == nil:
			return taken, nil
		case errors.Is(err, ErrCannotTell):
			continue
		case errors.Is(err, tokens.ErrUnreachable):
			return false, err
		case failing(err):
			return false, unreachable(err)
		case answer.Code == "M_INVALID_USERNAME" || answer.Code == "M_EXCLUSIVE":
			return false, refusal(answer)
		}
		failures = append(failures, err)
	}
	return false, errors.Join(failures...)
}

// ErrCannotTell means that the server is up, but hides which names are taken.
var ErrCannotTell = errors.New("the homeserver does not say whether a name is taken")

// byAdminAPI is exact, on Synapse with an admin's access token.
func (c *Client) byAdminAPI(ctx context.Context, name string) (bool, error) {
	if c.options.AccessToken == "" {
		return false, ErrCannotTell
	}
	return c.availability(ctx, c.options.AccessToken, name, "_synapse", "admin", "v1", "username_available")
}

// byAvailability works on Dendrite, and elsewhere while registration is on.
func (c *Client) byAvailability(ctx context.Context, name string) (bool, error) {
	path := []any{"_matrix", "client", "v3", "register", "available"}
	taken, err := c.availability(ctx, "", name, path...)
	if answerOf(err).Status == http.StatusForbidden {
		// A closed Synapse says this of every name. Tuwunel says it of its
		// forbidden_usernames, and would not refuse them by shared secret.
		if _, err := c.availability(ctx, "", unusedName(), path...); err == nil {
			return true, nil
		}
	}
	if taken || err != nil {
		return taken, err
	}
	// With inhibit_user_in_use_error, Synapse calls every name free.
	if _, err := c.availability(ctx, "", illegalName, path...); answerOf(err).Status != http.StatusBadRequest {
		return false, ErrCannotTell
	}
	return false, nil
}

func (c *Client) availability(ctx context.Context, accessToken, name string, path ...any) (taken bool, err error) {
	var answer struct {
		Available *bool `json:"available"`
	}
	err = c.get(ctx, accessToken, &answer, url.Values{"username": {name}}, path...)
	switch {
	case answerOf(err).Code == "M_USER_IN_USE":
		return true, nil
	case err != nil:
		return false, err
	case answer.Available == nil:
		return false, ErrCannotTell
	}
	return !*answer.Available, nil
}

// byProfile sees every new account, but may miss a deactivated one. Registering
// that name then fails with tokens.ErrNameTaken.
func (c *Client) byProfile(ctx context.Context, name string) (bool, error) {
	found, displayName, err := c.profile(ctx, name, "displayname")
	if !found || displayName != "" {
		return found, err
	}
	// Synapse gives an empty answer for an account without a display name, and
	// denies that it has a profile. Continuwuity gives that answer for any name.
	if anyName, _, err := c.profile(ctx, unusedName(), "displayname"); !anyName {
		return err == nil, err
	}
	found, _, err = c.profile(ctx, name)
	return found, err
}

// profile asks for a name's profile, or for one field of it.
func (c *Client) profile(ctx context.Context, name string, field ...any) (found bool, displayName string, err error) {
	var answer struct {
		DisplayName string `json:"displayname"`
	}
	path := append([]any{"_matrix", "client", "v3", "profile", c.UserID(name)}, field...)
	err = c.get(ctx, "", &answer, nil, path...)
	if answerOf(err).Status == http.StatusUnauthorized && c.options.AccessToken != "" {
		err = c.get(ctx, c.options.AccessToken, &answer, nil, path...)
	}
	if answerOf(err).Code == "M_NOT_FOUND" {
		return false, "", nil
	}
	return err == nil, answer.DisplayName, err
}
