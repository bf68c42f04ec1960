package homeserver

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/matrix/internal/wire"
)

// Room is a room or a space to join.
type Room struct {
	// Address is an id or an alias.
	Address string
	// Via lists servers that are in the room. From room version 12 an id names none.
	Via []string
}

// ParseRoom is the reverse of [Room.String].
func ParseRoom(stored string) Room {
	address, via, found := strings.Cut(stored, "?via=")
	if !found {
		return Room{Address: stored}
	}
	return Room{address, strings.Split(via, "&via=")}
}

// String returns the room as an invite lists it, such as "!abc?via=example.org".
func (r Room) String() string {
	if len(r.Via) == 0 {
		return r.Address
	}
	return r.Address + "?via=" + strings.Join(r.Via, "&via=")
}

// route returns the other servers through which a room may be reached.
func (c *Client) route(room Room) []string {
	if _, server, _ := strings.Cut(room.Address, ":"); len(room.Via) == 0 && server != "" && server != c.options.ServerName {
		return []string{server}
	}
	return room.Via
}

// once returns the outcome of a call that is not repeated here: nil, or a
// [*wire.Error] whose status is zero if the homeserver did not answer.
func once(err error) error {
	switch {
	case err == nil:
		return nil
	case down(err):
		return &wire.Error{Message: "the homeserver did not answer"}
	}
	answer := answerOf(err)
	answer.Message = cmp.Or(answer.Message, answer.Code, http.StatusText(answer.Status))
	return answer
}

// Join joins the account of an access token to a room. Its error is a
// [*wire.Error], whose status is zero if the homeserver did not answer.
func (c *Client) Join(ctx context.Context, accessToken string, room Room) error {
	target := mautrix.BuildURL(c.url, "_matrix", "client", "v3", "join", room.Address)
	// Before Matrix 1.12, via is called server_name.
	target.RawQuery = url.Values{"via": c.route(room), "server_name": c.route(room)}.Encode()
	_, err := c.as(accessToken).MakeRequest(ctx, http.MethodPost, target.String(), struct{}{}, nil)
	if answerOf(err).Status == http.StatusInternalServerError { // which is Dendrite's answer to an unknown alias
		if _, unknown := c.Resolve(ctx, room); answerOf(unknown).Status == http.StatusNotFound {
			return unknown
		}
	}
	return once(err)
}

// CanInvite reports whether an account is configured to invite to rooms.
func (c *Client) CanInvite() bool { return c.options.AccessToken != "" }

// Resolve returns a room's id, with the errors of [Client.Join].
func (c *Client) Resolve(ctx context.Context, room Room) (id.RoomID, error) {
	if !strings.HasPrefix(room.Address, "#") {
		return id.RoomID(room.Address), nil
	}
	resolved, err := c.as("").ResolveAlias(ctx, id.RoomAlias(room.Address))
	if err != nil {
		return "", once(err)
	}
	return resolved.RoomID, nil
}

// Invite has the configured account invite a name, with the errors of [Client.Join].
func (c *Client) Invite(ctx context.Context, name string, room id.RoomID) error {
	_, err := c.as(c.options.AccessToken).InviteUser(ctx, room, &mautrix.ReqInviteUser{UserID: c.UserID(name)})
	return once(err)
}

// SetDisplayName names the account of an access token, with the errors of [Client.Join].
func (c *Client) SetDisplayName(ctx context.Context, accessToken, name, displayName string) error {
	client := c.as(accessToken)
	client.UserID = c.UserID(name)
	return once(client.SetDisplayName(ctx, displayName))
}

// DropDevice deletes the device of an access token, with the errors of [Client.Join].
func (c *Client) DropDevice(ctx context.Context, accessToken string) error {
	_, err := c.as(accessToken).Logout(ctx)
	return once(err)
}
