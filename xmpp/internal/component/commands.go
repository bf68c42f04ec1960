package component

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"strings"
	"time"

	"mellium.im/xmlstream"
	"mellium.im/xmpp/form"
	"mellium.im/xmpp/stanza"

	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
)

// The commands of XEP-0401.
const (
	NodeInvite        = "urn:xmpp:invite#invite"
	NodeCreateAccount = "urn:xmpp:invite#create-account"
)

// ErrTooFast is an [Issuer]'s refusal of a member who asks too often.
var ErrTooFast = errors.New("too many invites in a short time")

// Issuer makes the invites that local accounts ask for. A bad username gives a
// [*tokens.FieldError].
type Issuer interface {
	IsAdmin(name string) bool
	InviteContact(ctx context.Context, member string) (Invitation, error)
	InviteAccount(ctx context.Context, admin, username string, asContact bool) (Invitation, error)
}

// Invitation is an invite as XEP-0401 hands it over.
type Invitation struct {
	URI, LandingURL string
	Expires         time.Time
}

// Command is an entry in a list of commands.
type Command struct {
	Node, Name string
}

// Commands returns what the account with this JID may run.
func (c *Component) Commands(jid string) []Command {
	asker, err := address.Parse(jid)
	if err != nil || asker.Name == "" || asker.Domain != c.Domain {
		return nil
	}
	commands := []Command{{NodeInvite, "Invite a contact"}}
	if c.Issuer.IsAdmin(asker.Name) {
		commands = append(commands, Command{NodeCreateAccount, "Invite someone to make an account"})
	}
	return commands
}

// permitted returns the asker's name if they may run the command at node.
func (c *Component) permitted(jid, node string) (string, Command, error) {
	if node != NodeInvite && node != NodeCreateAccount {
		return "", Command{}, refuse(stanza.Cancel, stanza.ItemNotFound, "There is no such command.")
	}
	for _, offered := range c.Commands(jid) {
		if offered.Node == node {
			asker, err := address.Parse(jid)
			return asker.Name, offered, err
		}
	}
	return "", Command{}, refuse(stanza.Auth, stanza.Forbidden, "Your account may not make this kind of invite on "+c.Domain+".")
}

// execute keeps nothing between steps, so any node can take the second.
func (c *Component) execute(ctx context.Context, jid string, step *command) (xml.TokenReader, error) {
	name, _, err := c.permitted(jid, step.Node)
	if err != nil {
		return nil, err
	}
	respond := func(status string, inner xml.TokenReader) xml.TokenReader {
		return element(nsCommands, "command", inner, "node", step.Node, "status", status, "sessionid", cmp.Or(step.Session, random.Text(16)))
	}
	var invitation Invitation
	switch {
	case step.Action == "cancel" || step.Form != nil && step.Form.Type == "cancel":
		return respond("canceled", nil), nil
	case step.Node == NodeInvite:
		invitation, err = c.Issuer.InviteContact(ctx, name)
	case step.Form == nil:
		return respond("executing", accountForm()), nil
	default:
		subscribe := step.Form.value("roster-subscription")
		invitation, err = c.Issuer.InviteAccount(ctx, name, strings.TrimSpace(step.Form.value("username")), subscribe == "1" || subscribe == "true")
	}
	if field, ok := errors.AsType[*tokens.FieldError](err); ok {
		return nil, refuse(stanza.Modify, stanza.NotAcceptable, field.Error())
	}
	switch {
	case errors.Is(err, ErrTooFast):
		return nil, refuse(stanza.Wait, stanza.PolicyViolation, "You have made many invites just now. Try again in a few minutes.")
	case err != nil:
		return nil, err
	}
	return respond("completed", invitation.form()), nil
}

// accountForm requires no field, because Conversations submits it empty.
func accountForm() xml.TokenReader {
	return xmlstream.MultiReader(
		element("", "actions", element("", "complete", nil), "execute", "complete"),
		form.New(
			form.Title("Invite someone to make an account"),
			form.Text("username", form.Label("Username, or empty to let them choose")),
			form.Boolean("roster-subscription", form.Label("Add them to my contacts")),
		).TokenReader(),
	)
}

func (i Invitation) form() xml.TokenReader {
	return form.New(
		form.Result,
		form.Hidden("FORM_TYPE", form.Value("urn:xmpp:invite#invitation")),
		form.Text("uri", form.Label("Invite for an XMPP app"), form.Value(i.URI)),
		form.Text("landing-url", form.Label("Link to share"), form.Value(i.LandingURL)),
		form.Text("expire", form.Label("Valid until"), form.Value(i.Expires.UTC().Format(time.RFC3339))),
	).TokenReader()
}
