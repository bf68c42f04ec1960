package matrix

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

const (
	// maxDeviceID is the most bytes in a device's id.
	maxDeviceID = 255
	// maxDeviceName is how many characters of a device's name are kept. Synapse
	// refuses more, and only once it has made the account.
	maxDeviceName = 100
)

// registerRequest is the body of POST /register. Null counts as absent.
type registerRequest struct {
	Username     *string `json:"username,omitempty"`
	Password     *string `json:"password,omitempty"`
	DeviceID     *string `json:"device_id,omitempty"`
	DisplayName  *string `json:"initial_device_display_name,omitempty"`
	InhibitLogin *bool   `json:"inhibit_login,omitempty"`
	RefreshToken *bool   `json:"refresh_token,omitempty"`
	Auth         auth    `json:"auth,omitempty"`

	// Only application services send these. User is an old name for Username.
	Type string  `json:"type,omitempty"`
	User *string `json:"user,omitempty"`
}

// auth keeps its fields as they came, since the relay passes on stages that usher
// does not understand.
type auth map[string]json.RawMessage

// text returns a field that is a string or absent.
func (a auth) text(field string) (value string, err error) {
	if raw, given := a[field]; given && json.Unmarshal(raw, &value) != nil {
		return "", wire.InvalidParam("auth.%s must be a string.", field)
	}
	return value, nil
}

// absorb checks a request's parameters and keeps the good ones in the session.
// Those that the request leaves out stay as they were.
func (reg *registration) absorb(ctx context.Context, s *session.Session, request registerRequest) error {
	device := s.Account.Device
	keep(&device.DeviceID, request.DeviceID)
	keep(&device.DisplayName, request.DisplayName)
	keep(&device.InhibitLogin, request.InhibitLogin)
	keep(&device.RefreshToken, request.RefreshToken)
	if len(device.DeviceID) > maxDeviceID || strings.ContainsFunc(device.DeviceID+device.DisplayName, unicode.IsControl) {
		return wire.InvalidParam("A device's id may have up to %d bytes, and its id and name no control characters.", maxDeviceID)
	}
	if name := []rune(device.DisplayName); len(name) > maxDeviceName {
		device.DisplayName = string(name[:maxDeviceName])
	}
	s.Account.Device = device

	var passwordErr error
	if password := request.Password; password != nil && (*password != s.Account.Password || *password == "") {
		if passwordErr = reg.Service.CheckPassword(ctx, *password); passwordErr == nil {
			s.Account.Password = *password
		} else if errors.Is(passwordErr, tokens.ErrUnreachable) {
			return passwordErr
		}
	}
	if request.Username == nil {
		return passwordErr
	}
	name, err := localpart(*request.Username, reg.Service.ServerName)
	if err == nil && name != s.Account.Name && name != s.Tried {
		err = checkFree(ctx, reg.Service.Backend.ExistsInPublic, name)
	}
	if err != nil {
		return err
	}
	s.Account.Name = name
	return passwordErr
}

func keep[T any](stored, given *T) {
	if given != nil {
		*stored = *given
	}
}

// checkFree passes a name that the homeserver will not speak about, since
// registering it will tell. It also passes one that an invite keeps: the caller
// may be about to show that invite.
func checkFree(ctx context.Context, exists func(context.Context, string) (bool, error), name string) error {
	switch taken, err := exists(ctx, name); {
	case taken:
		return tokens.ErrNameTaken
	case errors.Is(err, homeserver.ErrCannotTell):
		return nil
	default:
		return err
	}
}

// available serves GET /register/available.
func (reg *registration) available(w http.ResponseWriter, r *http.Request) error {
	ctx, err := reg.enter(r.Context(), web.ClientAddr(r))
	if err != nil {
		return err
	}
	if !r.URL.Query().Has("username") {
		return wire.MissingParam("username")
	}
	name, err := localpart(r.URL.Query().Get("username"), reg.Service.ServerName)
	if err == nil {
		err = checkFree(ctx, reg.Service.Backend.ExistsInPublic, name)
	}
	if err != nil {
		return forClient(err)
	}
	web.WriteJSON(w, http.StatusOK, map[string]bool{"available": true})
	return nil
}

// forClient gives the refusals of a sign-up their Matrix codes.
func forClient(err error) error {
	if weak, ok := errors.AsType[*account.PasswordError](err); ok {
		return wire.Errorf(http.StatusBadRequest, "M_WEAK_PASSWORD", "Choose another password: %s.", weak)
	}
	if said, ok := errors.AsType[*wire.Error](err); ok && said.Status == http.StatusTooManyRequests {
		wait := wire.Errorf(said.Status, "M_LIMIT_EXCEEDED", "Many people are signing up from this network. Wait a little and try again.")
		wait.RetryAfterMS = said.RetryAfterMS
		return wait
	}
	switch {
	case errors.Is(err, account.ErrBadName):
		return wire.Errorf(http.StatusBadRequest, "M_INVALID_USERNAME", "Choose another username: %s.", nameRule)
	case errors.Is(err, tokens.ErrNameTaken):
		return wire.Errorf(http.StatusBadRequest, "M_USER_IN_USE", "This username is taken.")
	case errors.Is(err, session.ErrUnknown):
		return wire.Errorf(http.StatusBadRequest, "M_UNKNOWN", "This sign-up session is unknown or has ended. Start again.")
	}
	return err
}
