package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/account"
)

// What usher may lack for a reset.
const (
	needToken      = "the access token of a homeserver admin in matrix.access_token"
	needKnownToken = "a new matrix.access_token, since the homeserver does not know this one"
	needAdmin      = needToken + ", and %s is not an admin"
	needCall       = "a homeserver with Synapse's or Dendrite's admin call for passwords, and none answers at matrix.homeserver_url"
	needPasswords  = "a homeserver that lets passwords be changed: on Synapse, turn on enabled and localdb_enabled under password_config"
)

// dendriteMinPassword is the length below which Dendrite calls a password weak.
const dendriteMinPassword = 8

// Resets sets passwords through the admin API of Synapse or of Dendrite.
type Resets struct{ client *Client }

// Resets uses the client's access token.
func (c *Client) Resets() Resets { return Resets{c} }

// CheckReset is as in [account.Resetter], for a local name. It leaves the address empty.
func (r Resets) CheckReset(ctx context.Context, name string) (account.Found, error) {
	found := account.Found{Name: name}
	onDendrite, err := r.client.findForReset(ctx, name)
	if onDendrite {
		found.Warning = "Dendrite does not say who its admins are, so make sure that this account is not one."
	}
	return found, err
}

// Reset is as in [account.Resetter]. It does not apply the password policy.
func (r Resets) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	c := r.client
	onDendrite, err := c.findForReset(ctx, name)
	if err != nil {
		return false, err
	}
	if onDendrite {
		err = c.resetOnDendrite(ctx, name, password)
	} else {
		err = c.postAsAdmin(ctx, struct {
			Password string `json:"new_password"`
			LogOut   bool   `json:"logout_devices"`
		}{password, true}, "_synapse", "admin", "v1", "reset_password", c.UserID(name))
	}
	switch answer := answerOf(err); {
	case err == nil:
		return true, nil
	case answer.Code == "M_WEAK_PASSWORD" && onDendrite:
		return false, &account.PasswordError{Rule: account.LongEnough, MinLength: dendriteMinPassword}
	case strings.Contains(answer.Code, "PASSWORD") || limited(err):
		return false, refusal(answer)
	case answer.Message == "Password change disabled":
		return false, &account.RightError{Need: needPasswords}
	case unknownCall(err):
		return false, &account.RightError{Need: needCall}
	}
	return false, fmt.Errorf("set the password: %w", err)
}

// findForReset has the errors of CheckReset. Where the server does not answer
// clearly, the account counts as an admin's, and the server as unreachable.
func (c *Client) findForReset(ctx context.Context, name string) (onDendrite bool, err error) {
	if c.options.AccessToken == "" {
		return false, &account.RightError{Need: needToken}
	}
	own, err := c.CheckNotOwn(ctx, name)
	switch {
	case err != nil:
		return false, err
	case own == "":
		return false, &account.RightError{Need: needKnownToken}
	}
	var user synapseUser
	err = c.get(ctx, c.options.AccessToken, &user, nil, "_synapse", "admin", "v2", "users", c.UserID(name))
	if onDendrite = unknownCall(err); onDendrite {
		// Dendrite has no look-up, but it looks for the account before it misses the password.
		err = c.resetOnDendrite(ctx, name, "")
	}
	switch answer := answerOf(err); {
	case err == nil && !onDendrite:
		return false, user.check(c.UserID(name))
	case onDendrite && answer.Code == "M_MISSING_PARAM":
		return true, nil
	case answer.Code == "M_NOT_FOUND", answer.Message == "User does not exist":
		return false, account.ErrNoAccount
	case answer.Code == "M_FORBIDDEN":
		return false, &account.RightError{Need: fmt.Sprintf(needAdmin, own)}
	case err == nil || unknownCall(err):
		return false, &account.RightError{Need: needCall}
	}
	return false, unreachable(fmt.Errorf("look the account up: %w", err))
}

// CheckNotOwn refuses the account of the client's access token, and returns its
// id. That is empty without a token that the server knows.
func (c *Client) CheckNotOwn(ctx context.Context, name string) (own id.UserID, err error) {
	if c.options.AccessToken == "" {
		return "", nil
	}
	who, err := patiently(ctx, c, c.as(c.options.AccessToken).Whoami)
	switch {
	case answerOf(err).Code == "M_UNKNOWN_TOKEN":
		return "", nil
	case err != nil:
		return "", unreachable(fmt.Errorf("ask whose matrix.access_token is: %w", err))
	case strings.EqualFold(who.UserID.String(), c.UserID(name).String()):
		return who.UserID, fmt.Errorf("%w: usher itself uses it, through matrix.access_token", account.ErrProtected)
	}
	return who.UserID, nil
}

// synapseUser is what Synapse's admin API says of an account.
type synapseUser struct {
	ID                  id.UserID `json:"name"`
	Admin               *bool
	Deactivated, Locked bool
	AppService          string `json:"appservice_id"`
}

func (u synapseUser) check(asked id.UserID) error {
	switch {
	case u.ID != asked || u.Admin == nil:
		return unreachable(errors.New("the homeserver does not say whether the account is an admin"))
	case *u.Admin:
		return fmt.Errorf("%w: it is an admin of the homeserver", account.ErrProtected)
	case u.AppService != "":
		return fmt.Errorf("%w: it belongs to a bridge or another application service", account.ErrProtected)
	case u.Deactivated:
		return fmt.Errorf("%w: it is deactivated", account.ErrProtected)
	case u.Locked:
		return fmt.Errorf("%w: it is locked", account.ErrProtected)
	}
	return nil
}

func (c *Client) resetOnDendrite(ctx context.Context, name, password string) error {
	return c.postAsAdmin(ctx, struct {
		Password string `json:"password"`
		LogOut   bool   `json:"logout_devices"`
	}{password, password != ""}, "_dendrite", "admin", "resetPassword", c.UserID(name))
}

func (c *Client) postAsAdmin(ctx context.Context, body any, path ...any) error {
	_, err := c.as(c.options.AccessToken).MakeFullRequest(ctx, mautrix.FullRequest{
		Method: http.MethodPost, URL: mautrix.BuildURL(c.url, path...).String(), RequestJSON: body, ResponseJSON: &struct{}{}, SensitiveContent: true,
	})
	return err
}

// unknownCall reports whether the server lacks an endpoint, or a proxy hides it.
func unknownCall(err error) bool {
	answer := answerOf(err)
	return answer.Code == "M_UNRECOGNIZED" || answer.Code == "" && answer.Status/100 == 4 && !limited(err)
}
