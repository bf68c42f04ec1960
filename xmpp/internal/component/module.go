package component

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/netip"

	"mellium.im/xmlstream"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/modules"
	"github.com/usher-invites/usher/xmpp/internal/signup"
)

// nsModule is for what usher and its module say to each other: see docs/xmpp-modules.md.
const nsModule = "urn:usher:module"

// Why the module does not take usher's requests. It has then done nothing.
var (
	ErrNoModule error = setupError("the server does not run mod_usher on this domain")
	ErrUnlisted error = setupError("mod_usher does not list this component")
	ErrVersion  error = setupError("mod_usher and usher have different versions")
)

// setupError is [tokens.ErrUnreachable] to the ledger, without saying so to people.
type setupError string

func (e setupError) Error() string { return string(e) }
func (setupError) Unwrap() error   { return tokens.ErrUnreachable }

// ModuleStatus is what the module says of its server.
type ModuleStatus struct {
	// Software is [modules.Prosody] or [modules.Ejabberd], and Release its version.
	Software string `xml:"software"`
	Release  string `xml:"release"`
	// Open lists the server's modules that can admit people past usher, and
	// Missing those that it lacks for bookmarks and nicknames.
	Open    []string `xml:"open"`
	Missing []string `xml:"missing"`
}

type moduleReply struct {
	ModuleStatus
	Version string          `xml:"version,attr"`
	Exists  *bool           `xml:"exists"`
	Refusal *signup.Refusal `xml:"refusal"`
}

// Module is a server that runs mod_usher.
type Module struct {
	*Component
	// From is the address of the person for whom accounts are made, if it is known.
	From netip.Addr
}

// Status asks the module about its server.
func (m Module) Status(ctx context.Context) (ModuleStatus, error) {
	reply, err := m.call(ctx, "status")
	return reply.ModuleStatus, err
}

// Probe says in a few words that accounts can be made, or why they cannot.
func (m Module) Probe(ctx context.Context) (string, error) {
	if err := m.Connected(ctx); err != nil {
		return "", err
	}
	status, err := m.Status(ctx)
	if err != nil {
		return "", fmt.Errorf("%w (run usher doctor)", err)
	}
	return fmt.Sprintf("connected as %s to the module in %s %s", m.Name, status.Software, status.Release), nil
}

// Exists is as in [tokens.Accounts].
func (m Module) Exists(ctx context.Context, name string) (bool, error) {
	reply, err := m.call(ctx, "exists", "name", name)
	if err != nil {
		return false, err
	}
	if reply.Exists == nil {
		return false, errors.New("mod_usher did not say whether the account exists")
	}
	return *reply.Exists, nil
}

// Lookup is like [Prosody.Lookup]. On Prosody the module always reads the
// storage, and ejabberd does not say when its cache answers.
func (m Module) Lookup(ctx context.Context, name string) (exists, inMemory bool, err error) {
	exists, err = m.Exists(ctx, name)
	return exists, false, err
}

// Create is as in [tokens.Accounts]. The server's own hooks may refuse the account.
func (m Module) Create(ctx context.Context, name, password string) error {
	fields := []string{"name", name, "password", password}
	if m.From.IsValid() {
		fields = append(fields, "ip", m.From.String())
	}
	reply, err := m.call(ctx, "create", fields...)
	switch refusal := reply.Refusal; {
	case refusal != nil && refusal.Condition == "conflict":
		return tokens.ErrNameTaken
	case refusal != nil && refusal.Condition == "not-allowed":
		return &signup.VetoError{Reason: refusal.Text, Passing: refusal.Type == "wait"}
	}
	return err
}

// AddContact is like [Prosody.AddContact].
func (m Module) AddContact(ctx context.Context, owner, contact string) error {
	_, err := m.call(ctx, "contact", "name", owner, "jid", contact+"@"+m.Domain)
	return err
}

// SetNickname publishes the name by which an account's contacts see it (XEP-0172).
func (m Module) SetNickname(ctx context.Context, name, nickname string) error {
	_, err := m.call(ctx, "nickname", "name", name, "nickname", nickname)
	return err
}

// Join makes an account a member of a group chat, if that is on this server, and
// gives it a bookmark that joins by itself (XEP-0402).
func (m Module) Join(ctx context.Context, name, room string) error {
	_, err := m.call(ctx, "join", "name", name, "room", room)
	return err
}

// CheckRoom fails for a group chat that this server should have, and has not.
func (m Module) CheckRoom(ctx context.Context, room string) error {
	_, err := m.call(ctx, "room", "room", room)
	return err
}

// call takes fields as names and values in turn. The module's refusal is a [*signup.Refusal].
func (m Module) call(ctx context.Context, action string, fields ...string) (moduleReply, error) {
	answer, err := m.ask(ctx, "set", m.Domain, moduleMessage(action, textFields(fields...)))
	switch refusal, _ := errors.AsType[*StanzaError](err); {
	case refusal.isAny("service-unavailable", "feature-not-implemented"):
		return moduleReply{}, ErrNoModule
	case refusal.isAny("forbidden"):
		return moduleReply{}, ErrUnlisted
	case err != nil:
		return moduleReply{}, err
	case answer.Reply == nil:
		return moduleReply{}, errors.New("the server's answer is not from mod_usher")
	case answer.Reply.Version != modules.Version:
		return moduleReply{}, versionError(answer.Reply.Version)
	case answer.Reply.Refusal != nil:
		return *answer.Reply, answer.Reply.Refusal
	}
	return *answer.Reply, nil
}

func versionError(theirs string) error {
	return fmt.Errorf("%w: the module has %q, and usher needs %q", ErrVersion, theirs, modules.Version)
}

func moduleMessage(name string, inner xml.TokenReader) xml.TokenReader {
	return element(nsModule, name, inner, "version", modules.Version)
}

// textFields takes names and values in turn.
func textFields(fields ...string) xml.TokenReader {
	var children []xml.TokenReader
	for n := 0; n < len(fields); n += 2 {
		children = append(children, element("", fields[n], xmlstream.Token(xml.CharData(fields[n+1]))))
	}
	return xmlstream.MultiReader(children...)
}
