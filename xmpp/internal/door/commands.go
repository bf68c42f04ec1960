package door

import (
	"slices"
	"strings"

	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

const (
	nsCommands   = "http://jabber.org/protocol/commands"
	nsDiscoInfo  = "http://jabber.org/protocol/disco#info"
	nsDiscoItems = "http://jabber.org/protocol/disco#items"

	// redirected is the resource of the component to which commands are turned. It
	// tells their answers from those to a client that asked the component itself.
	redirected = "/door"
)

// redirectCommand turns an invite command (XEP-0401) from the domain, where clients
// expect it, to the component. The server still routes it, and so vouches for the sender.
func (s *session) redirectCommand(frame wire.Frame) []byte {
	if !s.ours || frame.Name != "iq" || len(frame.Raw) > maxEdited || !frame.Contains(nsInvite+"#") {
		return frame.Raw
	}
	iq, err := wire.Parse(frame)
	if err != nil {
		return frame.Raw
	}
	node := iq.Child(nsCommands, "command").Attr("node") + iq.Child(nsDiscoInfo, "query").Attr("node")
	to, err := address.Domain(iq.Attr("to"))
	if err != nil || to != s.Domain || node != component.NodeInvite && node != component.NodeCreateAccount {
		return frame.Raw
	}
	return iq.WithAttr("to", s.Component.Name+redirected)
}

// editCommands makes a redirected command's answer come from the domain, and adds
// the invite commands to the domain's list.
func (s *session) editCommands(frame wire.Frame) []byte {
	if !frame.Contains(redirected) && !frame.Contains(nsCommands) {
		return frame.Raw
	}
	iq, err := wire.Parse(frame)
	if err != nil {
		return frame.Raw
	}
	if iq.Attr("from") == s.Component.Name+redirected {
		return iq.WithAttr("from", s.Domain)
	}
	list := iq.Child(nsDiscoItems, "query")
	if iq.Attr("from") != s.Domain || iq.Attr("type") != "result" || list.Attr("node") != nsCommands {
		return frame.Raw
	}
	var items strings.Builder
	for _, command := range s.Component.Commands(iq.Attr("to")) {
		// With an xmlns attribute on an item, Gajim would drop the whole list.
		items.WriteString("<item jid='" + wire.Escape(s.Domain) + "' node='" + command.Node + "' name='" + command.Name + "'/>")
	}
	// The server's own invite commands, if it has any, cannot be reached.
	return list.WithChildren(func(item *wire.Element) bool {
		return slices.Contains([]string{component.NodeInvite, component.NodeCreateAccount}, item.Attr("node"))
	}, items.String())
}
