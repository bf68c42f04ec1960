package homeserver

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"
)

const (
	// roomsWithin is how long a sign-up waits for all of its rooms.
	roomsWithin = 20 * time.Second
	// roomsAtOnce keeps one slow server from holding up the other rooms.
	roomsAtOnce = 4
)

// Join joins a login to rooms and spaces, by id or alias. Where that is refused,
// the configured account invites it first. The error names each room that failed.
func (c *Client) Join(ctx context.Context, login Login, rooms []string) error {
	return eachRoom(ctx, "join", rooms, func(ctx context.Context, room string) error {
		var request mautrix.ReqJoinRoom
		if _, server, _ := strings.Cut(room, ":"); server != "" && server != c.options.ServerName {
			request.Via = []string{server}
		}
		join := func(ctx context.Context) (*mautrix.RespJoinRoom, error) {
			return c.as(login.AccessToken).JoinRoom(ctx, room, &request)
		}
		_, err := patiently(ctx, c, join)
		if err == nil || down(err) || c.options.AccessToken == "" {
			return err
		}
		if inviteErr := c.invite(ctx, login.UserID, room); inviteErr != nil {
			return fmt.Errorf("%w, nor invite to it: %w", err, inviteErr)
		}
		_, err = patiently(ctx, c, join)
		return err
	})
}

// Invite has the configured account, if there is one, invite a name to rooms.
func (c *Client) Invite(ctx context.Context, name string, rooms []string) error {
	if c.options.AccessToken == "" {
		return nil
	}
	return eachRoom(ctx, "invite to", rooms, func(ctx context.Context, room string) error {
		return c.invite(ctx, c.UserID(name), room)
	})
}

func (c *Client) invite(ctx context.Context, user id.UserID, room string) error {
	host, roomID := c.as(c.options.AccessToken), id.RoomID(room)
	if strings.HasPrefix(room, "#") {
		resolved, err := host.ResolveAlias(ctx, id.RoomAlias(room))
		if err != nil {
			return err
		}
		roomID = resolved.RoomID
	}
	_, err := patiently(ctx, c, func(ctx context.Context) (*mautrix.RespInviteUser, error) {
		return host.InviteUser(ctx, roomID, &mautrix.ReqInviteUser{UserID: user})
	})
	return err
}

func eachRoom(ctx context.Context, verb string, rooms []string, do func(context.Context, string) error) error {
	ctx, cancel := context.WithTimeout(ctx, roomsWithin)
	defer cancel()
	failures := make([]error, len(rooms))
	var group errgroup.Group
	group.SetLimit(roomsAtOnce)
	for n, room := range rooms {
		group.Go(func() error {
			if err := do(ctx, room); err != nil {
				failures[n] = fmt.Errorf("could not %s %s: %w", verb, room, err)
			}
			return nil
		})
	}
	_ = group.Wait() // failures holds the errors
	return errors.Join(failures...)
}
