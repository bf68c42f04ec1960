package homeserver

import (
	"context"
	"net/http"
	"net/url"
	"slices"

	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"
)

// roomFacts is what the homeserver shows of a room.
type roomFacts struct {
	ID       id.RoomID      `json:"-"`
	JoinRule event.JoinRule `json:"join_rule"`
	Type     event.RoomType `json:"room_type"`
	// Spaces admit their members to a restricted room.
	Spaces []id.RoomID `json:"allowed_room_ids"`

	// hidden means that the room is private or does not exist.
	missing, hidden, canInvite bool
}

// CheckRooms returns a sentence for each room that a newcomer would not get into.
// Before Matrix 1.15 a homeserver shows a room's join rule only to its members.
// Without an access token, usher then takes the room to be public.
func (c *Client) CheckRooms(ctx context.Context, rooms []Room) (warnings []string) {
	inviter, joined, err := c.inviter(ctx)
	facts := make([]roomFacts, len(rooms))
	for n := 0; n < len(rooms) && !down(err); n++ {
		facts[n], err = c.inspect(ctx, rooms[n], inviter, joined)
	}
	if down(err) {
		return []string{"The homeserver did not answer in time, so the rooms were not checked."}
	}
	cure := "set matrix.access_token to the token of an account that is in it and may invite"
	if inviter != "" {
		cure = inviter.String() + " must be in it, with the right to invite"
	} else if c.CanInvite() {
		cure = "the homeserver refuses matrix.access_token"
	}
	for n, room := range facts {
		switch address := rooms[n].Address; {
		case room.missing:
			warnings = append(warnings, "The room "+address+" does not exist.")
		case room.JoinRule == "" && !room.hidden && !room.canInvite && c.CanInvite():
			warnings = append(warnings, "If the room "+address+" is private, usher cannot open it: "+cure+".")
		case room.canInvite || room.opensWith(facts, c.CanInvite()):
		case room.hidden && address[0] == '!':
			warnings = append(warnings, "The room "+address+" does not exist, or is private. For a private room, "+cure+".")
		default:
			warnings = append(warnings, "The room "+address+" is private, and usher cannot open it: "+cure+".")
		}
	}
	return warnings
}

// opensWith reports whether someone who joins all these rooms may get into this
// one without an invitation.
func (r roomFacts) opensWith(all []roomFacts, seenAsMember bool) bool {
	restricted := r.JoinRule == event.JoinRuleRestricted || r.JoinRule == event.JoinRuleKnockRestricted
	switch {
	case restricted && len(r.Spaces) > 0:
		return slices.ContainsFunc(all, func(other roomFacts) bool { return slices.Contains(r.Spaces, other.ID) })
	case restricted, r.hidden && !seenAsMember: // from outside, a space's members-only room looks private
		return slices.ContainsFunc(all, func(other roomFacts) bool { return other.Type == event.RoomTypeSpace })
	}
	return !r.hidden && (r.JoinRule == "" || r.JoinRule == event.JoinRulePublic)
}

// inviter returns the configured account, if there is one, and its rooms.
func (c *Client) inviter(ctx context.Context) (id.UserID, []id.RoomID, error) {
	if !c.CanInvite() {
		return "", nil, nil
	}
	client := c.as(c.options.AccessToken)
	who, err := client.Whoami(ctx)
	if err != nil {
		return "", nil, err
	}
	rooms, err := client.JoinedRooms(ctx)
	if err != nil {
		return "", nil, err
	}
	return who.UserID, rooms.JoinedRooms, nil
}

func (c *Client) inspect(ctx context.Context, room Room, inviter id.UserID, joined []id.RoomID) (facts roomFacts, err error) {
	facts.ID = id.RoomID(room.Address)
	if room.Address[0] == '#' {
		resolved, err := c.as("").ResolveAlias(ctx, id.RoomAlias(room.Address))
		if err != nil {
			return roomFacts{missing: answerOf(err).Status == http.StatusNotFound}, err
		}
		facts.ID, room.Via = resolved.RoomID, resolved.Servers
	}
	accessToken := ""
	if inviter != "" {
		accessToken = c.options.AccessToken
	}
	if slices.Contains(joined, facts.ID) {
		var levels event.PowerLevelsEventContent
		var rules event.JoinRulesEventContent
		client := c.as(accessToken)
		if err = client.StateEvent(ctx, facts.ID, event.StatePowerLevels, "", &levels); err != nil {
			return facts, err
		}
		// From room version 12, the creator has every right without being listed.
		var create event.Event
		err = c.get(ctx, accessToken, &create, url.Values{"format": {"event"}}, "_matrix", "client", "v3", "rooms", facts.ID, "state", "m.room.create")
		facts.canInvite = levels.GetUserLevel(inviter) >= levels.Invite() || err == nil && create.Sender == inviter
		err = client.StateEvent(ctx, facts.ID, event.StateJoinRules, "", &rules)
		facts.JoinRule = rules.JoinRule
		for _, allowed := range rules.Allow {
			facts.Spaces = append(facts.Spaces, allowed.RoomID)
		}
		return facts, err
	}
	err = c.get(ctx, accessToken, &facts, url.Values{"via": c.route(room)}, "_matrix", "client", "v1", "room_summary", facts.ID)
	answer := answerOf(err)
	facts.hidden = answer.Code == "M_NOT_FOUND"
	// Synapse's answer for a room that it is not in, and knows no server to ask about.
	facts.missing = answer.Status == http.StatusBadRequest && answer.Code == "M_UNKNOWN" && len(c.route(room)) == 0
	return facts, err
}
