package component

import (
	"context"
	"errors"
	"fmt"

	"mellium.im/xmpp/jid"
	"mellium.im/xmpp/roster"

	"github.com/usher-invites/usher/internal/random"
)

// Prosody does on Prosody what has no standard way.
type Prosody struct {
	*Component
}

// Exists asks for the account's roster, which Prosody refuses for an unknown name.
func (p Prosody) Exists(ctx context.Context, name string) (bool, error) {
	result, err := p.administer(ctx, "get-user-roster", [][2]string{{"accountjid", name + "@" + p.Domain}})
	if err != nil {
		return false, fmt.Errorf("ask whether an account exists: %w", err)
	}
	switch note, failed := result.failure(); {
	case note == "User does not exist":
		return false, nil
	case failed || result.Form == nil:
		return false, fmt.Errorf("the server cannot tell whether an account exists: %q", note)
	}
	return true, nil
}

// AddContact puts contact in owner's roster, subscribed both ways, and has the
// server push that to owner's clients (XEP-0356).
func (p Prosody) AddContact(ctx context.Context, owner, contact string) error {
	item := roster.Item{JID: jid.NewUnsafe(contact, p.Domain, "").JID, Subscription: "both"}
	_, err := p.ask(ctx, "set", owner+"@"+p.Domain, element(roster.NS, "query", item.TokenReader()))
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
