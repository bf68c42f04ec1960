package door

import (
	"context"
	"time"

	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// databaseTimeout bounds how long a user's incoming stanzas wait for the database.
const databaseTimeout = 10 * time.Second

// approveContact answers a subscription request that carries one of this user's
// tokens, in the user's name (XEP-0379). Any other is left for the user to answer.
func (s *session) approveContact(ctx context.Context, server *upstream, frame wire.Frame) []byte {
	if !frame.Contains(nsPreauth) {
		return frame.Raw
	}
	request, err := wire.Parse(frame)
	token := request.Child(nsPreauth, "preauth").Attr("token")
	if err != nil || request.Attr("type") != "subscribe" || token == "" || len(server.acks.offset.Pending) >= maxPending {
		return frame.Raw
	}
	limited, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	sender := request.Attr("from")
	approved, err := s.Contacts.Approve(limited, token, sender, request.Attr("to"))
	if approved {
		to := wire.Escape(sender)
		err = s.insert(limited, server, "<presence type='subscribed' to='"+to+"'/>", "<presence type='subscribe' to='"+to+"'/>")
	}
	if err != nil {
		s.Log.Warn("a contact invite could not be redeemed, so the inviter is asked instead", "error", err)
	}
	if err != nil || !approved {
		return frame.Raw
	}
	// The server has counted the request, so the client must get a stanza for it.
	return []byte("<message type='headline' from='" + wire.Escape(s.Domain) + "'/>")
}
