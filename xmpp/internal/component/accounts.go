package component

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"

	"mellium.im/xmpp/form"

	"github.com/usher-invites/usher/tokens"
)

// Create makes an account with XEP-0133's add-user, as [tokens.Accounts] asks.
func (c *Component) Create(ctx context.Context, name, password string) error {
	result, err := c.administer(ctx, "add-user", [][2]string{
		{"accountjid", name + "@" + c.Domain}, {"password", password}, {"password-verify", password},
	})
	switch refusal, _ := errors.AsType[*StanzaError](err); {
	case refusal.isAny("conflict"):
		return tokens.ErrNameTaken
	case refusal.isAny("forbidden", "not-allowed", "service-unavailable", "feature-not-implemented"),
		// ejabberd says this of a command that it lacks, but also of one that failed half-way.
		refusal.isAny("item-not-found") && c.lacksAddUser(ctx):
		return fmt.Errorf("%w: %w: run usher doctor to check the component's admin rights", tokens.ErrClosed, err)
	case err != nil:
		return err
	}
	switch note, failed := result.failure(); {
	case note == "Account already exists":
		return tokens.ErrNameTaken
	case failed: // such as a storage error, after which the account may exist
		return errors.New("the server reported an error in making the account: see its log")
	}
	return nil
}

func (c *Component) lacksAddUser(ctx context.Context) bool {
	refusal, _ := errors.AsType[*StanzaError](c.CheckAdmin(ctx))
	return refusal.isAny("item-not-found")
}

// administer submits a command's form without fetching it first, which both
// servers allow, and returns the completed command.
func (c *Component) administer(ctx context.Context, name string, values [][2]string) (*command, error) {
	fields := []form.Field{form.Hidden("FORM_TYPE", form.Value(nsAdmin))}
	for _, value := range values {
		fields = append(fields, form.Text(value[0], form.Value(value[1])))
	}
	filled, _ := form.New(fields...).Submit() // no field is required
	answer, err := c.ask(ctx, "set", c.Domain, element(nsCommands, "command", filled, "node", nsAdmin+"#"+name, "action", "execute"))
	if err != nil {
		return nil, err
	}
	if answer.Command == nil || answer.Command.Status != "completed" {
		return nil, fmt.Errorf("the server did not complete the %s command", name)
	}
	return answer.Command, nil
}

// CheckAdmin opens the add-user form and cancels it, which only an admin can.
func (c *Component) CheckAdmin(ctx context.Context) error {
	const node = nsAdmin + "#add-user"
	answer, err := c.ask(ctx, "set", c.Domain, element(nsCommands, "command", nil, "node", node, "action", "execute"))
	if err != nil {
		return err
	}
	if answer.Command == nil || answer.Command.Form == nil {
		return errors.New("the server sent no form for add-user")
	}
	_, err = c.ask(ctx, "set", c.Domain, element(nsCommands, "command", nil, "node", node, "action", "cancel", "sessionid", answer.Command.Session))
	return err
}

func (c *Component) ask(ctx context.Context, kind, to string, payload xml.TokenReader) (*iq, error) {
	l, err := c.link(ctx)
	if err != nil {
		return nil, err
	}
	return l.ask(ctx, kind, to, payload)
}

// Release returns the server's version (XEP-0092), or nothing if it does not tell.
func (c *Component) Release(ctx context.Context) string {
	answer, err := c.ask(ctx, "get", c.Domain, element("jabber:iq:version", "query", nil))
	if err != nil {
		return ""
	}
	return answer.Version.Release
}

// Probe says in a few words that accounts can be made, or why they cannot.
func (c *Component) Probe(ctx context.Context) (string, error) {
	if err := c.Connected(ctx); err != nil {
		return "", err
	}
	if err := c.CheckAdmin(ctx); err != nil {
		return "", fmt.Errorf("the component cannot make accounts (run usher doctor): %w", err)
	}
	return "connected as " + c.Name, nil
}
