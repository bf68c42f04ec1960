package welcome

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/usher-invites/usher/matrix/internal/homeserver"
)

// Room is one that the account has not joined yet.
type Room struct {
	// Address is as an invite lists it.
	Address string `json:"address"`
	// NoInvitation means that usher may not use its own rights for this room.
	NoInvitation bool `json:"no_invitation,omitempty"`
	// NeedsInvitation spares a job that waits for its turn to invite from asking
	// again, since a refused join counts against the account's rate limit.
	NeedsInvitation bool `json:"needs_invitation,omitempty"`
	Invited         bool `json:"invited,omitempty"`
	Refused         bool `json:"refused,omitempty"`
	// Again asks for another try even so, since a room was joined after the last:
	// that may be the space whose members this room admits.
	Again bool `json:"again,omitempty"`
	// Reason says in words why the last try failed.
	Reason string `json:"reason,omitempty"`
}

func (r Room) problem(cause error) string {
	return "could not join " + homeserver.ParseRoom(r.Address).Address + ": " + cmp.Or(r.Reason, answer(cause).Message)
}

// NotAllowed says why usher sends no invitation to a [Room] with NoInvitation.
const NotAllowed = "no admin allowed it for the API key that named it"

var errNoLogin = errors.New("usher has no login for the account")

// enterRooms goes through the rooms in order, and leaves those that are not joined
// in the job. It stops at a rate limit, and returns any error that time may mend.
func (q *Queue) enterRooms(ctx context.Context, j *Job) (later error) {
	for n := 0; n < len(j.Rooms); n++ {
		room := &j.Rooms[n]
		if room.Refused {
			continue
		}
		switch err := q.enter(ctx, j, room); {
		case err == nil:
			j.Rooms = slices.Delete(j.Rooms, n, n+1)
			for other := range j.Rooms {
				j.Rooms[other].Again = other < n || j.Rooms[other].Refused
			}
			n--
		case limited(err):
			return err
		case temporary(err):
			later = err
		default:
			room.Refused = true
		}
	}
	if !slices.ContainsFunc(j.Rooms, func(room Room) bool { return room.Again }) {
		return later
	}
	for n, room := range j.Rooms {
		if room.Again {
			j.Rooms[n] = Room{Address: room.Address, NoInvitation: room.NoInvitation, Invited: room.Invited}
		}
	}
	return q.enterRooms(ctx, j)
}

// enter joins one room, with an invitation if it is refused without.
func (q *Queue) enter(ctx context.Context, j *Job, room *Room) error {
	var joinErr error
	if !room.NeedsInvitation {
		joinErr = q.join(ctx, j, room)
		// Dendrite keeps someone out of a space's members-only room with a 500.
		refused := !temporary(joinErr) || answer(joinErr).Status == http.StatusInternalServerError
		if joinErr == nil || !refused || room.Invited || room.NoInvitation || !q.Server.CanInvite() {
			return joinErr
		}
	}
	err := q.invite(ctx, j, room)
	room.NeedsInvitation, room.Invited = limited(err), err == nil
	switch {
	case err == nil:
		return q.join(ctx, j, room)
	case temporary(joinErr) && !temporary(err):
		return joinErr
	}
	return err
}

func (q *Queue) invite(ctx context.Context, j *Job, room *Room) error {
	roomID, err := q.Server.Resolve(ctx, homeserver.ParseRoom(room.Address))
	if err != nil {
		room.Reason = reason(err)
		return err
	}
	if err = q.invitations.do(q.Now, func() error { return q.Server.Invite(ctx, j.Name, roomID) }); err != nil {
		room.Reason = "the account of matrix.access_token could not invite to it (" + answer(err).Message + ")"
	}
	return err
}

func (q *Queue) join(ctx context.Context, j *Job, room *Room) error {
	err := errNoLogin
	if j.AccessToken != "" {
		err = q.Server.Join(ctx, j.AccessToken, homeserver.ParseRoom(room.Address))
	}
	if loggedOut(err) {
		j.AccessToken, err = "", errNoLogin
	}
	switch {
	case errors.Is(err, errNoLogin) && room.Invited:
		room.Reason = err.Error() + ", and sent an invitation instead"
	case errors.Is(err, errNoLogin):
		room.Reason = err.Error()
	case err != nil && answer(err).Status == http.StatusForbidden && room.NoInvitation:
		room.Reason = "the room is not open to everyone, and " + NotAllowed + " (" + answer(err).Message + ")"
	case err != nil && answer(err).Status == http.StatusForbidden && !q.Server.CanInvite():
		room.Reason = "the room is not open to everyone, and without matrix.access_token usher cannot invite to it (" + answer(err).Message + ")"
	case err != nil:
		room.Reason = reason(err)
	}
	return err
}

func reason(err error) string {
	switch said := answer(err); {
	case said.Status == 0:
		return said.Message
	case said.Status == http.StatusNotFound:
		return "the homeserver finds no such room (" + said.Message + ")"
	case limited(err):
		return "the homeserver's rate limit did not lift"
	case temporary(err):
		return "the homeserver kept failing (" + said.Message + ")"
	default:
		return "the homeserver refused (" + said.Message + ")"
	}
}
