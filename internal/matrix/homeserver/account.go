package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"
)

// dendriteDevice is the device that Dendrite's shared-secret registration makes,
// whatever it is asked for.
const dendriteDevice = "shared_secret_registration"

// ErrWrongPassword means that a login was refused.
var ErrWrongPassword = errors.New("the homeserver refused the password")

// Account is what a registration asks for.
type Account struct {
	Name     string `json:"username"`
	Password string `json:"password"`
	Device
}

// Device is how a new account wants to be logged in.
type Device struct {
	DeviceID     string `json:"device_id,omitempty"`
	DisplayName  string `json:"initial_device_display_name,omitempty"`
	InhibitLogin bool   `json:"inhibit_login,omitempty"`
	RefreshToken bool   `json:"refresh_token,omitempty"`
}

// Login is the answer to a registration. Only its user is always set.
type Login = mautrix.RespRegister

// SignIn logs in with the account's password, on the device that it names.
func (c *Client) SignIn(ctx context.Context, account Account) (Login, error) {
	answer, err := c.as("").Login(ctx, &mautrix.ReqLogin{
		Type: mautrix.AuthTypePassword, Password: account.Password,
		Identifier: mautrix.UserIdentifier{Type: mautrix.IdentifierTypeUser, User: account.Name},
		DeviceID:   id.DeviceID(account.DeviceID), InitialDeviceDisplayName: account.DisplayName, RefreshToken: account.RefreshToken,
	})
	if answerOf(err).Status == http.StatusForbidden {
		return Login{}, ErrWrongPassword
	}
	if err != nil {
		return Login{}, fmt.Errorf("log in: %w", err)
	}
	return Login{
		UserID: answer.UserID, AccessToken: answer.AccessToken, DeviceID: answer.DeviceID,
		RefreshToken: answer.RefreshToken, ExpiresInMS: answer.ExpiresInMS,
	}, nil
}

// SignOut deletes a login's device.
func (c *Client) SignOut(ctx context.Context, login Login) error {
	if _, err := c.as(login.AccessToken).Logout(ctx); err != nil {
		return fmt.Errorf("log out: %w", err)
	}
	return nil
}

// MoveToDevice replaces a login that is not on the device the account asked for.
// Even with an error, the login that it returns works.
func (c *Client) MoveToDevice(ctx context.Context, login Login, account Account) (Login, error) {
	if string(login.DeviceID) == account.DeviceID {
		return login, nil
	}
	wanted, err := c.SignIn(ctx, account)
	if err != nil {
		return login, err
	}
	return wanted, c.SignOut(ctx, login)
}

// DropLostDevice deletes the device that Dendrite made for a registration whose
// answer was lost. Other servers made the device that was asked for.
func (c *Client) DropLostDevice(ctx context.Context, login Login, account Account) error {
	list, err := c.as(login.AccessToken).GetDevicesInfo(ctx)
	if err != nil {
		return fmt.Errorf("list devices: %w", err)
	}
	if !slices.ContainsFunc(list.Devices, func(d mautrix.RespDeviceInfo) bool {
		return d.DeviceID == dendriteDevice && d.DeviceID != login.DeviceID
	}) {
		return nil
	}
	account.Device = Device{DeviceID: dendriteDevice}
	lost, err := c.SignIn(ctx, account)
	if err != nil {
		return err
	}
	return c.SignOut(ctx, lost)
}
