// Package xmpp holds what an invite means on XMPP: who may sign up under which
// name, who may invite, and which subscription requests are approved. Its
// subpackages speak the protocol: door to clients, and component to the server and
// to usher's module in it.
package xmpp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"mellium.im/xmpp/jid"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/address"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/uri"
)

// maxNameBytes fits Prosody's file storage, which may spell a byte with three.
const maxNameBytes = 80

// service makes accounts for the web form and for clients. It is an
// [account.Service], an [account.Linker] and an [account.Resetter].
type service struct {
	resetter
	Ledger   *tokens.Ledger
	Accounts tokens.Accounts
	// Welcomer is nil for the built-in directory.
	Welcomer *welcomer
	Domain   string
	// InApps says whether apps can register, or only the web form.
	InApps            bool
	MinPasswordLength int
	Log               *slog.Logger
}

// Describe is as in [account.Service].
func (s *service) Describe() account.Description {
	return account.Description{
		Service: tokens.XMPP, Label: "XMPP", Domain: s.Domain, Builtin: s.Welcomer == nil,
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
	accounts := &signUpAccounts{Accounts: s.Accounts, welcomer: s.Welcomer, request: request}
	if module, ok := s.Accounts.(component.Module); ok {
		module.From = request.From
		accounts.Accounts = module
	}
	redemption, err := s.Ledger.Redeem(ctx, request.Ticket, intent, accounts)
	// A retry can be what finds that the account was made. A mere repeat asks the
	// server nothing, and must not bring back a contact that was removed since.
	if err == nil || errors.Is(err, tokens.ErrAlreadyRedeemed) && accounts.asked {
		s.Log.Info("made an account", "service", tokens.XMPP, "invite", redemption.InviteID, "redemption", redemption.ID)
		if s.Welcomer != nil {
			redemption.Warning = s.Welcomer.Welcome(ctx, redemption)
		}
	}
	return account.Result{Redemption: redemption}, err
}

// signUpAccounts is the server, for one sign-up.
type signUpAccounts struct {
	tokens.Accounts
	welcomer *welcomer
	request  account.Request
	asked    bool
}

func (a *signUpAccounts) Exists(ctx context.Context, name string) (bool, error) {
	a.asked = true
	return a.Accounts.Exists(ctx, name)
}

// Create is called only while the name is this sign-up's alone.
func (a *signUpAccounts) Create(ctx context.Context, name, password string) error {
	if a.welcomer != nil {
		if err := a.welcomer.Expect(ctx, a.request.Invite, name, a.request.DisplayName); err != nil {
			return fmt.Errorf("%w: %w", tokens.ErrUnreachable, err)
		}
	}
	return a.Accounts.Create(ctx, name, password)
}

// URI is as in [account.Linker]. No URI can carry both a fixed name and a contact,
// so it has the name: the contact is added at sign-up all the same.
func (s *service) URI(invite tokens.Invite) string {
	contact, err := address.Parse(invite.Contact)
	link := uri.Invite{Kind: uri.Account, Address: address.Bare{Domain: s.Domain}, Token: invite.Token}
	switch {
	case invite.ContactOnly && err == nil:
		link.Kind, link.Address = uri.Contact, contact
	case !invite.Opens(tokens.XMPP) || !s.InApps:
		return ""
	case invite.Username != "":
		link.Kind, link.Address.Name = uri.NamedAccount, invite.Username
	case err == nil && contact.Name != "" && contact.Domain == s.Domain:
		link.Kind, link.Address = uri.AccountAndContact, contact
	}
	return link.String()
}
