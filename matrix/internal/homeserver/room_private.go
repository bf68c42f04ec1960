package homeserver

import "context"

// OpenByInvitation returns the rooms that a newcomer gets into only because the
// configured account can invite to them. [Client.CheckRooms] reports the other
// closed ones, and a homeserver that does not answer.
func (c *Client) OpenByInvitation(ctx context.Context, rooms []Room) (private []Room) {
	inviter, joined, err := c.inviter(ctx)
	if inviter == "" {
		return nil
	}
	facts := make([]roomFacts, len(rooms))
	for n := 0; n < len(rooms) && !down(err); n++ {
		facts[n], err = c.inspect(ctx, rooms[n], inviter, joined)
	}
	for n, room := range facts {
		if room.canInvite && !room.opensWith(facts, true) {
			private = append(private, rooms[n])
		}
	}
	return private
}
