// Package xmpp holds what an invite means on XMPP: who may sign up under which
// name, who may invite, and which subscription requests are approved. Its
// subpackages speak the protocol: door to clients, and component to the server.
package xmpp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"mellium.im/xmpp/jid"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/uri"
)

const (
	// maxNameBytes fits Prosody's file storage, which may spell a byte with three.
	maxNameBytes  = 80
	rosterTimeout = 10 * time.Second
)

// rosters is a server whose rosters usher can change.
type rosters interface {
	// AddContact subscribes owner to contact both ways, in owner's roster alone.
	// Both are local names.
	AddContact(ctx context.Context, owner, contact string) error
}

// service makes accounts for the web form and for the door. It is a
// [account.Service] and a [account.Linker].
type service struct {
	Ledger   *tokens.Ledger
	Accounts tokens.Accounts
	// Rosters is nil for the built-in directory.
	Rosters rosters
	Domain  string
	// HasDoor says whether apps can register, or only the web form.
	HasDoor           bool
	MinPasswordLength int
	Log               *slog.Logger
}

// Describe is as in [account.Service].
func (s *service) Describe() account.Description {
	return account.Description{
		Service: tokens.XMPP, Label: "XMPP", Domain: s.Domain, Builtin: s.Rosters == nil,
		Address: func(name string) string { return name + "@" + s.Domain },
	}
}

// Name is as in [account.Service].
func (*service) Name(typed string) (string, error) { return newName(typed) }

// newName also applies RFC 7622, by which newer clients would refuse the address.
func newName(typed string) (string, error) {
	name, err := address.Name(typed)
	if err != nil || len(name) > maxNameBytes {
		return "", account.ErrBadName
	}
	if modern, err := jid.New(name, "localhost", ""); err != nil || modern.Localpart() != name {
		return "", account.ErrBadName
	}
	return name, nil
}

// CheckPassword is as in [account.Service].
func (s *service) CheckPassword(_ context.Context, password string) error {
	if err := account.CheckPassword(password, s.MinPasswordLength); err != nil {
		return err
	}
	if !address.UsablePassword(password) {
		return &account.PasswordError{Rule: account.PlainText}
	}
	return nil
}

// Exists is as in [account.Service].
func (s *service) Exists(ctx context.Context, name string) (bool, error) {
	return s.Accounts.Exists(ctx, name)
}

// SignUp is as in [account.Service].
func (s *service) SignUp(ctx context.Context, request account.Request) (account.Result, error) {
	name, err := newName(request.Name)
	if err != nil {
		return account.Result{}, err
	}
	if err := s.CheckPassword(ctx, request.Password); err != nil {
		return account.Result{}, err
	}
	intent := tokens.Intent{Service: tokens.XMPP, Name: name, Password: request.Password, From: request.From}
	accounts := &watchedAccounts{Accounts: s.Accounts}
	redemption, err := s.Ledger.Redeem(ctx, request.Ticket, intent, accounts)
	// A retry can be what finds that the account was made. A mere repeat asks the
	// server nothing, and must not bring back a contact that was removed since.
	if err == nil || errors.Is(err, tokens.ErrAlreadyRedeemed) && accounts.asked {
		s.Log.Info("made an account", "service", tokens.XMPP, "invite", redemption.InviteID, "redemption", redemption.ID)
		redemption.Warning = s.Introduce(ctx, redemption)
	}
	return account.Result{Redemption: redemption}, err
}

type watchedAccounts struct {
	tokens.Accounts
	asked bool
}

func (w *watchedAccounts) Exists(ctx context.Context, name string) (bool, error) {
	w.asked = true
	return w.Accounts.Exists(ctx, name)
}

// Introduce makes a new account and its invite's contact each other's contacts.
// If that fails the account stays, and the warning is recorded and returned.
func (s *service) Introduce(ctx context.Context, r tokens.Redemption) (warning string) {
	if s.Rosters == nil {
		return ""
	}
	ctx = context.WithoutCancel(ctx)
	if err := s.introduce(ctx, r); err != nil {
		warning = "the contact was not added: " + err.Error()
		s.Log.Warn("the contact was not added", "redemption", r.ID, "error", errors.Join(err, s.Ledger.Warn(ctx, r.ID, warning)))
	}
	return warning
}

func (s *service) introduce(ctx context.Context, r tokens.Redemption) error {
	ctx, cancel := context.WithTimeout(ctx, rosterTimeout)
	defer cancel()
	invite, err := s.Ledger.Get(ctx, r.InviteID)
	if errors.Is(err, tokens.ErrNotFound) {
		return nil
	}
	if err != nil || invite.Contact == "" {
		return err
	}
	contact, err := localAccount(invite.Contact, s.Domain)
	if err != nil || contact.Name == r.Name {
		return err
	}
	// ejabberd would keep a roster for nobody, for whoever takes the name later.
	switch exists, err := s.Accounts.Exists(ctx, contact.Name); {
	case err != nil:
		return err
	case !exists:
		return fmt.Errorf("%s has no account", contact)
	}
	if err := s.Rosters.AddContact(ctx, r.Name, contact.Name); err != nil {
		return err
	}
	return s.Rosters.AddContact(ctx, contact.Name, r.Name)
}

// URI is as in [account.Linker]. No URI can carry both a fixed name and a contact,
// so it has the name: the contact is added at sign-up all the same.
func (s *service) URI(invite tokens.Invite) string {
	contact, err := address.Parse(invite.Contact)
	link := uri.Invite{Kind: uri.Account, Address: address.Bare{Domain: s.Domain}, Token: invite.Token}
	switch {
	case invite.ContactOnly && err == nil:
		link.Kind, link.Address = uri.Contact, contact
	case !invite.Opens(tokens.XMPP) || !s.HasDoor:
		return ""
	case invite.Username != "":
		link.Kind, link.Address.Name = uri.NamedAccount, invite.Username
	case err == nil && contact.Name != "" && contact.Domain == s.Domain:
		link.Kind, link.Address = uri.AccountAndContact, contact
	}
	return link.String()
}
