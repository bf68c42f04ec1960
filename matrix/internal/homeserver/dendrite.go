package homeserver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// Where Dendrite's shared-secret registration differs from Synapse's.
const (
	// dendriteDevice is the device that it makes, whatever it is asked for.
	dendriteDevice = "shared_secret_registration"
	// bcryptBytes is the longest password that it can hash. For a longer one it
	// makes no account, and yet answers with a login.
	bcryptBytes = 72
)

// CheckLength refuses a password that is too long for bcrypt, unless the server
// is known to take it: Synapse cuts it short, and Tuwunel hashes another way.
func (s *SharedSecret) CheckLength(ctx context.Context, password string) error {
	if len(password) <= bcryptBytes {
		return nil
	}
	software, err := s.client.software(ctx)
	if software == otherSoftware {
		return &account.PasswordError{Rule: account.ShortEnough}
	}
	return err
}

// verify corrects the outcome of a registration. When Dendrite cannot write to its
// database, it answers that the name is taken, or even with a login.
func (s *SharedSecret) verify(ctx context.Context, name string, login Login, outcome error) error {
	if login.DeviceID != dendriteDevice && !errors.Is(outcome, tokens.ErrNameTaken) {
		return outcome
	}
	if software, _ := s.client.software(ctx); software == synapse {
		return outcome
	}
	switch taken, err := s.byAvailability(ctx, name); {
	case taken || err != nil:
		return outcome
	case outcome != nil:
		return unreachable(errors.New("it refused a free name as taken: see its log"))
	}
	return errors.New("the homeserver reported an account that it does not have: see its log")
}

// byAvailability waits out Dendrite's short rate limit instead of asking another
// way: nothing else there protects the names that bridges have reserved.
func (s *SharedSecret) byAvailability(ctx context.Context, name string) (bool, error) {
	taken, err := patiently(ctx, s.client, func(ctx context.Context) (bool, error) { return s.client.byAvailability(ctx, name) })
	if limited(err) {
		return false, unreachable(err)
	}
	return taken, err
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
