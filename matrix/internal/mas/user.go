package mas

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

type user struct {
	Username  string
	CreatedAt time.Time `json:"created_at"`
	// These are nil if the user is not locked or deactivated.
	LockedAt      *time.Time `json:"locked_at"`
	DeactivatedAt *time.Time `json:"deactivated_at"`
	// Admin is nil if MAS does not say.
	Admin *bool
}

// user takes only an answer about that very name: a proxy that tidies paths
// would turn the name "a/../bob" into a question about bob.
func (c *Client) user(ctx context.Context, name string) (found resource[user], err error) {
	err = c.call(ctx, "/users/by-username/"+url.PathEscape(name), nil, &found)
	if err == nil && (found.Data.ID == "" || !strings.EqualFold(found.Data.Attributes.Username, name)) {
		err = errors.New("MAS's answer is not about that user")
	}
	return found, err
}

// Exists is as in [tokens.Accounts]. A name that only the homeserver has shows when it is asked for.
func (c *Client) Exists(ctx context.Context, name string) (bool, error) {
	_, err := c.user(ctx, name)
	if noSuchUser(err, name) {
		return false, nil
	}
	return err == nil, err
}

// noSuchUser is false for any other 404, which is from a listener without the admin API, or about another name.
func noSuchUser(err error, name string) bool {
	answer := said(err)
	return answer.Status == http.StatusNotFound && answer.Title == fmt.Sprintf("User with username %q not found", name)
}

// siteConfig is the part of its settings that MAS publishes to admins.
type siteConfig struct {
	ServerName    string `json:"server_name"`
	PasswordLogin bool   `json:"password_login_enabled"`
	Registration  bool   `json:"password_registration_enabled"`
	TokenRequired bool   `json:"password_registration_token_required"`
	// OldTokenRequired is the same, under its earlier name.
	OldTokenRequired bool `json:"registration_token_required"`
	MinimumScore     int  `json:"minimum_password_complexity"`
}

var errNoPasswords = errors.New("MAS has passwords turned off")

func (c *Client) siteConfig(ctx context.Context) (site siteConfig, err error) {
	if err = c.call(ctx, "/site-config", nil, &site); err == nil && !site.PasswordLogin {
		err = errNoPasswords
	}
	return site, err
}

// CheckPassword scores a password as MAS will. That must come first, since no call deletes a user.
func (c *Client) CheckPassword(ctx context.Context, password string) error {
	site, err := c.siteConfig(ctx)
	switch {
	case errors.Is(err, tokens.ErrUnreachable):
		return err
	case err != nil:
		return unreachable(err)
	case c.scorer.Score(password) < site.MinimumScore:
		return &account.PasswordError{Rule: account.HardToGuess}
	}
	return nil
}

// addUser makes a user without a password. Its errors are as in [tokens.Accounts].
func (c *Client) addUser(ctx context.Context, name, displayName string) error {
	var made resource[user]
	err := c.call(ctx, "/users", struct {
		Name        string `json:"username"`
		DisplayName string `json:"displayname,omitempty"`
	}{name, displayName}, &made)
	switch answer := said(err); {
	case answer.Title == "" || answer.Status/100 != 4 || errors.Is(err, tokens.ErrUnreachable):
		return err
	case answer.Status == http.StatusConflict:
		return tokens.ErrNameTaken
	case answer.Title == "Username is not valid":
		return fmt.Errorf("%w: %w", tokens.ErrRefused, account.ErrBadName)
	}
	return fmt.Errorf("%w: %w", tokens.ErrRefused, err)
}

// Owns is as in [tokens.Finisher]. MAS does not record who made a user, so after a
// lost answer it goes by when that was, and by the user's never having been used.
func (c *Client) Owns(ctx context.Context, a tokens.Unfinished) (bool, error) {
	if a.Confirmed { // a name is never given out twice
		return true, nil
	}
	found, err := c.user(ctx, a.Name)
	if err != nil {
		return false, err
	}
	doubt := errors.New("the account may be somebody else's, so its password is left alone: an admin must settle it")
	// The ledger's times are cut to milliseconds.
	if u := found.Data.Attributes; u.Admin == nil || *u.Admin || u.CreatedAt.IsZero() || u.CreatedAt.Truncate(time.Millisecond).After(a.MadeBy) {
		return false, doubt
	}
	for _, list := range []string{"/user-sessions", "/compat-sessions", "/user-emails", "/upstream-oauth-links"} {
		if n, err := c.count(ctx, list+"?"+url.Values{"filter[user]": {found.Data.ID}}.Encode()); err != nil {
			return false, err
		} else if n > 0 {
			return false, doubt
		}
	}
	return true, nil
}

// SetPassword leaves the last word on a password's strength to MAS.
func (c *Client) SetPassword(ctx context.Context, name, password string) error {
	found, err := c.user(ctx, name)
	if err != nil {
		return err
	}
	return c.setPassword(ctx, found.Data.ID, password)
}

func (c *Client) setPassword(ctx context.Context, userID, password string) error {
	err := c.call(ctx, "/users/"+url.PathEscape(userID)+"/set-password", struct {
		Password string `json:"password"`
	}{password}, nil)
	if said(err).Title == "Password is too weak" {
		return &account.PasswordError{Rule: account.HardToGuess}
	}
	return err
}
