package matrix

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/tokens"
)

const (
	// maxRoomLength is the most characters that an invite keeps for one room.
	maxRoomLength = 255
	// checkRoomsWithin is how long issuing an invite waits for the homeserver.
	checkRoomsWithin = 5 * time.Second
)

// tidyRooms completes local aliases, takes rooms out of links, and drops repeats.
func tidyRooms(typed []string, serverName string) (rooms []string, err error) {
	var addresses []string
	for _, text := range typed {
		room, ok := tidyRoom(strings.TrimSpace(text), serverName)
		if !ok {
			return nil, fmt.Errorf("%q is neither a room id (!…) nor an alias such as #lobby:%s", text, serverName)
		}
		if !slices.Contains(addresses, room.Address) {
			addresses, rooms = append(addresses, room.Address), append(rooms, room.String())
		}
	}
	return rooms, nil
}

func tidyRoom(text, serverName string) (homeserver.Room, bool) {
	room := homeserver.ParseRoom(text)
	if link, err := id.ParseMatrixURIOrMatrixToURL(text); err == nil && link != nil {
		room = homeserver.Room{Address: link.PrimaryIdentifier(), Via: link.Via}
	}
	local, server, hasServer := strings.Cut(room.Address, ":")
	if len(local) < 2 || local[0] != '#' && local[0] != '!' || strings.ContainsFunc(room.Address, unicode.IsSpace) {
		return room, false
	}
	if local[0] == '#' {
		room.Via = nil // an alias leads to its room's servers by itself
		if !hasServer {
			room.Address += ":" + serverName
		}
	}
	room.Via = slices.DeleteFunc(room.Via, func(via string) bool { return !id.ValidateServerName(via) })
	for len(room.Via) > 0 && len(room.String()) > maxRoomLength {
		room.Via = room.Via[:len(room.Via)-1]
	}
	return room, !hasServer || id.ValidateServerName(server) // from room version 12, an id names no server
}

// roomsOf returns the rooms for an invite's accounts. The built-in directory has none.
func (s *service) roomsOf(invite tokens.Invite) (rooms []welcome.Room) {
	if s.Server == nil || !invite.Opens(tokens.Matrix) {
		return nil
	}
	if len(invite.Rooms) == 0 {
		invite.Rooms = s.DefaultRooms
	}
	for _, room := range invite.Rooms {
		rooms = append(rooms, welcome.Room{Address: room, NoInvitation: slices.Contains(invite.PublicRooms, room)})
	}
	return rooms
}

// Rooms implements [account.Homeserver].
func (s *service) Rooms(invite tokens.Invite) (rooms []account.Room) {
	for _, listed := range s.roomsOf(invite) {
		room := homeserver.ParseRoom(listed.Address)
		link := id.MatrixURI{Sigil1: rune(room.Address[0]), MXID1: room.Address[1:], Via: room.Via}
		rooms = append(rooms, account.Room{Address: room.Address, URL: link.MatrixToURL()})
	}
	return rooms
}

func parseRooms(stored []string) (rooms []homeserver.Room) {
	for _, room := range stored {
		rooms = append(rooms, homeserver.ParseRoom(room))
	}
	return rooms
}

// checkRooms returns a sentence for each room that a newcomer would not get into.
func (s *service) checkRooms(ctx context.Context, rooms []string) []string {
	if s.Server == nil || len(rooms) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, checkRoomsWithin)
	defer cancel()
	return s.Server.CheckRooms(ctx, parseRooms(rooms))
}

// checkPublicRooms returns a sentence for each of a draft's public rooms that is closed.
func (s *service) checkPublicRooms(ctx context.Context, draft tokens.Draft) (warnings []string) {
	if s.Server == nil || len(draft.PublicRooms) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, checkRoomsWithin)
	defer cancel()
	for _, room := range s.Server.OpenByInvitation(ctx, parseRooms(draft.Rooms)) {
		if slices.Contains(draft.PublicRooms, room.String()) {
			warnings = append(warnings, "The room "+room.Address+" is private, and "+welcome.NotAllowed+", so new members will not get in.")
		}
	}
	return warnings
}
