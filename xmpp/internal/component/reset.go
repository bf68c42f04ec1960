package component

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mellium.im/xmpp/jid"
	"mellium.im/xmpp/roster"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/signup"
)

var errAdmin = fmt.Errorf("%w: it is an admin of the XMPP server", account.ErrProtected)

// CheckReset returns nil for an account that exists and is no admin. Its errors
// are those of [account.Resetter].
func (m Module) CheckReset(ctx context.Context, name string) error {
	_, err := m.call(ctx, "resettable", "name", name)
	return moduleResetError(err)
}

// Reset is as in [account.Resetter]. The module itself refuses an admin.
func (m Module) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	_, err = m.call(ctx, "password", "name", name, "password", password)
	return err == nil, moduleResetError(err)
}

func moduleResetError(err error) error {
	if errors.Is(err, ErrNoModule) || errors.Is(err, ErrUnlisted) || errors.Is(err, ErrVersion) {
		return &account.RightError{Need: "the module that usher xmpp module prints, with this component listed in it: run usher doctor"}
	}
	if refusal, ok := errors.AsType[*signup.Refusal](err); ok {
		switch refusal.Condition {
		case "item-not-found":
			return account.ErrNoAccount
		case "not-allowed":
			return errAdmin
		case "not-acceptable":
			return &account.PasswordError{Rule: account.ServerPolicy}
		}
	}
	return err
}

// CheckReset is like [Module.CheckReset]. Prosody says whether an account is an admin
// only to its contacts (XEP-0030), so the component is one for the time of that question.
func (p Prosody) CheckReset(ctx context.Context, name string) error {
	if exists, err := p.Exists(ctx, name); err != nil {
		return lacking(err, prosodyAdmin)
	} else if !exists {
		return account.ErrNoAccount
	}
	p.asContact.Lock()
	defer p.asContact.Unlock()
	owner := name + "@" + p.Domain
	undo, err := p.becomeContact(ctx, owner)
	defer undo()
	if err != nil {
		return lacking(err, `roster = "both" in Prosody's privileged_entities, by which it asks whether an account is an admin`)
	}
	answer, err := p.ask(ctx, "get", owner, element(nsDiscoInfo, "query", nil))
	switch {
	case err != nil:
		return lacking(err, `Prosody's "disco" module, which says whether an account is an admin`)
	case answer.Info.hasIdentity("account", "admin"):
		return errAdmin
	case !answer.Info.hasIdentity("account", "registered"):
		return errors.New("the server did not say whether the account is an admin")
	}
	return nil
}

// checkContact names the component in a roster that had no item for it. So the
// next check can tell an item that a crash has left from one that the owner made.
const checkContact = "Password reset check"

// becomeContact subscribes the component to owner. The caller calls undo, also
// after an error, which puts the roster back as it was.
func (p Prosody) becomeContact(ctx context.Context, owner string) (undo func(), err error) {
	answer, err := p.ask(ctx, "get", owner, element(roster.NS, "query", nil))
	if err != nil {
		return func() {}, err
	}
	during := roster.Item{JID: jid.NewUnsafe("", p.Name, "").JID, Name: checkContact, Subscription: "from"}
	after := roster.Item{JID: during.JID, Subscription: "remove"}
	for _, known := range answer.Roster.Items {
		if known.JID != p.Name || known.Name == checkContact {
			continue
		}
		if known.Subscription == "from" || known.Subscription == "both" {
			return func() {}, nil
		}
		during.Name, during.Group = known.Name, known.Groups
		after = during
		after.Subscription = cmp.Or(known.Subscription, "none")
	}
	set := func(ctx context.Context, item roster.Item) error {
		_, err := p.ask(ctx, "set", owner, element(roster.NS, "query", item.TokenReader()))
		return err
	}
	return func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
		defer cancel()
		_ = set(ctx, after) // or else the next check removes an item named checkContact
	}, set(ctx, during)
}

const (
	prosodyAdmin  = `its component among the host's admins, and "admin_adhoc" loaded, in Prosody`
	ejabberdAdmin = "mod_adhoc, mod_configure, and its component in the configure access rule, in ejabberd"
)

// Reset is as in [account.Resetter]. Prosody ends the sessions by itself.
func (p Prosody) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	err = p.changePassword(ctx, name, password)
	return err == nil, lacking(err, prosodyAdmin)
}

// CheckReset is like [Module.CheckReset], but ejabberd shows its ACL to nobody.
// The only admins that it names are its contact addresses (XEP-0157).
func (e *Ejabberd) CheckReset(ctx context.Context, name string) error {
	exists, err := e.Exists(ctx, name)
	switch refusal, _ := errors.AsType[*apiError](err); {
	case refusal.denied():
		return &account.RightError{Need: "check_account in ejabberd's api_permissions"}
	case err != nil:
		return err
	case !exists:
		return account.ErrNoAccount
	}
	if err := e.CheckAdmin(ctx); err != nil {
		return lacking(err, ejabberdAdmin)
	}
	answer, err := e.ask(ctx, "get", e.Domain, element(nsDiscoInfo, "query", nil))
	if err != nil {
		return lacking(err, "ejabberd's mod_disco, which names its admins")
	}
	if slices.ContainsFunc(answer.Info.values("admin-addresses"), func(uri string) bool {
		text, _, _ := strings.Cut(uri, "?")
		text, isXMPP := strings.CutPrefix(text, "xmpp:")
		admin, err := address.Parse(text)
		return isXMPP && err == nil && admin.Is(address.Bare{Name: name, Domain: e.Domain})
	}) {
		return errAdmin
	}
	return nil
}

// Reset is as in [account.Resetter].
func (e *Ejabberd) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	if err := e.changePassword(ctx, name, password); err != nil {
		return false, lacking(err, ejabberdAdmin)
	}
	// The field's name depends on ejabberd's version.
	owner := name + "@" + e.Domain
	_, err = e.administer(ctx, "end-user-session", [][2]string{{"accountjid", owner}, {"accountjids", owner}})
	return err == nil, nil
}

// changePassword runs XEP-0133's command, which makes no account on either server.
func (c *Component) changePassword(ctx context.Context, name, password string) error {
	result, err := c.administer(ctx, "change-user-password", [][2]string{{"accountjid", name + "@" + c.Domain}, {"password", password}})
	if err != nil {
		return err
	}
	if _, failed := result.failure(); failed { // Prosody has the same words for no account and for a storage error
		return errors.New("the server reported an error in setting the password: see its log")
	}
	return nil
}

// lacking turns the server's refusal of the component into a [*account.RightError].
func lacking(err error, need string) error {
	if refusal, _ := errors.AsType[*StanzaError](err); refusal.isAny("forbidden", "not-allowed", "service-unavailable", "feature-not-implemented") {
		return &account.RightError{Need: need}
	}
	return err
}
