package component

import (
	"context"
	"encoding/xml"
	"errors"
	"net/netip"
	"strconv"

	"mellium.im/xmlstream"
	"mellium.im/xmpp/stanza"

	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/modules"
	"github.com/usher-invites/usher/xmpp/internal/signup"
)

// Approver decides on subscription requests that carry a token (XEP-0379).
type Approver interface {
	// Approve reports whether the token lets sender subscribe to inviter, and if so spends a use.
	Approve(ctx context.Context, token, sender, inviter string) (bool, error)
}

// moduleRequest is a client's request, as the module hands it on. Its name is the action.
type moduleRequest struct {
	XMLName  xml.Name
	Version  string        `xml:"version,attr"`
	Token    string        `xml:"token"`
	Ticket   tokens.Ticket `xml:"ticket"`
	IP       string        `xml:"ip"`
	Lang     string        `xml:"lang"`
	JID      string        `xml:"jid"`
	Name     string        `xml:"name"`
	Password string        `xml:"password"`
	Command  *command      `xml:"http://jabber.org/protocol/commands command"`
}

// fromModule trusts only the bare domain, from which no user can write.
func (c *Component) fromModule(s *iq) bool {
	return s.From == c.Domain && s.Type == "set" && s.Other.XMLName.Space == nsModule
}

// Drain waits for the module's requests under way, and leaves later ones to other nodes.
func (c *Component) Drain() { c.serving.Lock() }

// answerModule refuses inside a result. An error tells the module to try another node.
func (c *Component) answerModule(ctx context.Context, r *moduleRequest) (xml.TokenReader, error) {
	switch {
	case c.SignUps == nil:
		c.Log.Warn("the XMPP server's module handed on a request, which this process does not take: is xmpp.module set?")
		return nil, stanza.Error{Type: stanza.Cancel, Condition: stanza.ServiceUnavailable}
	case r.Version != modules.Version:
		c.Log.Error("install the module that usher xmpp module prints", "error", versionError(r.Version))
		return moduleMessage("reply", nil), nil
	}
	payload, refusal := c.act(event.WithActor(ctx, "xmpp"), r)
	if refusal != nil {
		code := ""
		if refusal.Code != 0 {
			code = strconv.Itoa(refusal.Code)
		}
		payload = element("", "refusal", xmlstream.Token(xml.CharData(refusal.Text)), "type", refusal.Type, "condition", refusal.Condition, "code", code, "lang", refusal.Language)
	}
	return moduleMessage("reply", payload), nil
}

func (c *Component) act(ctx context.Context, r *moduleRequest) (xml.TokenReader, *signup.Refusal) {
	from, _ := netip.ParseAddr(r.IP) // without one, wrong tokens count against nobody
	session := signup.Session{From: from.Unmap().WithZone(""), Ticket: r.Ticket}
	session.Language, _ = locale.Find(r.Lang)
	switch action := r.XMLName.Local; {
	case action == "preauth":
		refusal := c.SignUps.Preauth(ctx, &session, r.Token)
		return textFields("ticket", string(session.Ticket), "name", session.Invite.Username, "instructions", c.SignUps.Instructions(session)), refusal
	case action == "register":
		if refusal := c.SignUps.Resume(ctx, &session); refusal != nil {
			return nil, refusal
		}
		return nil, c.SignUps.Register(ctx, session, r.Name, r.Password)
	case action == "subscribe":
		approved, err := c.Contacts.Approve(ctx, r.Token, r.JID, r.Name+"@"+c.Domain)
		if err != nil {
			c.Log.Warn("a contact invite could not be redeemed, so the inviter is asked instead", "error", err)
		}
		return textFields("approved", strconv.FormatBool(approved)), nil
	case action == "commands":
		return c.items(r.JID), nil
	case action == "execute" && r.Command != nil:
		payload, err := c.execute(ctx, r.JID, r.Command)
		if err != nil {
			refusal := c.stanzaError(err)
			return nil, &signup.Refusal{Type: string(refusal.Type), Condition: string(refusal.Condition), Text: refusal.Text["en"]}
		}
		return payload, nil
	}
	return nil, &signup.Refusal{Type: "modify", Condition: "bad-request", Text: "usher does not know this request."}
}

func (c *Component) stanzaError(err error) stanza.Error {
	if refusal, ok := errors.AsType[stanza.Error](err); ok {
		return refusal
	}
	c.Log.Error("serve an XMPP command", "error", err)
	return refuse(stanza.Wait, stanza.InternalServerError, "Invites cannot be made right now. Try again later.")
}
