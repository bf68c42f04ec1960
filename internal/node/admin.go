package node

import (
	"slices"

	"github.com/usher-invites/usher/internal/admin"
)

// Admin returns the admins' service, as far as it needs no running server: the
// rules for keys, invites and redemptions.
func (n *Node) Admin() *admin.Service {
	return &admin.Service{
		Issuing: n.Issuing, Members: n.Members, Resets: n.ResetsOn(nil), DB: n.DB, Keys: n.APIKeys, Now: n.Now,
		DefaultRooms: slices.Concat(n.Config.Matrix.Rooms, n.Config.XMPP.Rooms),
	}
}
