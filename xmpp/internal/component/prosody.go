package component

import (
	"context"
	"errors"
	"fmt"

	"mellium.im/xmpp/jid"
	"mellium.im/xmpp/roster"

	"github.com/usher-invites/usher/internal/secret/random"
)

// Prosody does on Prosody what has no standard way.
type Prosody struct {
	*Component
}

// Exists asks for the account's roster, which Prosody refuses for an unknown name.
func (p Prosody) Exists(ctx context.Context, name string) (bool, error) {
	roster, err := p.describeAccount(ctx, "get-user-roster", name)
	return roster != nil, err
}

// Lookup is like Exists. Prosody does not read its storage for an account that is online.
func (p Prosody) Lookup(ctx context.Context, name string) (exists, inMemory bool, err error) {
	stats, err := p.describeAccount(ctx, "user-stats", name)
	if stats == nil {
		return false, false, err
	}
	return true, stats.value("onlineresources") != "", nil
}

// describeAccount returns a command's result, or nil if there is no such account.
func (p Prosody) describeAccount(ctx context.Context, command, name string) (*submission, error) {
	result, err := p.administer(ctx, command, [][2]string{{"accountjid", name + "@" + p.Domain}})
	if err != nil {
		return nil, fmt.Errorf("ask whether an account exists: %w", err)
	}
	switch note, failed := result.failure(); {
	case note == "User does not exist":
		return nil, nil
	case failed || result.Form == nil:
		return nil, fmt.Errorf("the server cannot tell whether an account exists: %q", note)
	}
	return result.Form, nil
}

// AddContact puts contact in owner's roster, subscribed both ways, and has the
// server push that to owner's clients (XEP-0356). A name and groups that owner
// has given the contact are kept.
func (p Prosody) AddContact(ctx context.Context, owner, contact string) error {
	item := roster.Item{JID: jid.NewUnsafe(contact, p.Domain, "").JID, Subscription: "both"}
	answer, err := p.ask(ctx, "get", owner+"@"+p.Domain, element(roster.NS, "query", nil))
	if err != nil {
		return err
	}
	for _, known := range answer.Roster.Items {
		if known.JID == contact+"@"+p.Domain {
			item.Name, item.Group = known.Name, known.Groups
		}
	}
	_, err = p.ask(ctx, "set", owner+"@"+p.Domain, element(roster.NS, "query", item.TokenReader()))
	return err
}

// CheckRosters reads the roster of nobody, and then sets nothing in it.
func (p Prosody) CheckRosters(ctx context.Context) error {
	nobody := random.Text(20) + "@" + p.Domain
	if _, err := p.ask(ctx, "get", nobody, element(roster.NS, "query", nil)); err != nil {
		return err
	}
	// The permission is tested before the account is found missing.
	_, err := p.ask(ctx, "set", nobody, element(roster.NS, "query", nil))
	if refusal, _ := errors.AsType[*StanzaError](err); refusal.isAny("service-unavailable") {
		return nil
	}
	return err
}
