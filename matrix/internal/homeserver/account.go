package homeserver

import (
	"context"
	"fmt"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"
)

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
	request := &mautrix.ReqLogin{
		Type: mautrix.AuthTypePassword, Password: account.Password,
		Identifier: mautrix.UserIdentifier{Type: mautrix.IdentifierTypeUser, User: account.Name},
		DeviceID:   id.DeviceID(account.DeviceID), InitialDeviceDisplayName: account.DisplayName, RefreshToken: account.RefreshToken,
	}
	answer, err := patiently(ctx, c, func(ctx context.Context) (*mautrix.RespLogin, error) { return c.as("").Login(ctx, request) })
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
	if _, err := patiently(ctx, c, c.as(login.AccessToken).Logout); err != nil {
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
