package ldap

import (
	"context"
	"strings"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/tokens"
)

const maxName = 64

// service is the [account.Service] of the web form.
type service struct {
	*node.Node
	directory   *directory
	description account.Description
}

// uid returns a name in the narrow form that the apps behind a directory all take.
func uid(typed string) (string, error) {
	if typed == "" || len(typed) > maxName || strings.ContainsAny(typed[:1], "._-") ||
		strings.Trim(typed, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-") != "" {
		return "", account.ErrBadName
	}
	return strings.ToLower(typed), nil
}

// Describe implements [account.Service].
func (s *service) Describe() account.Description { return s.description }

// Name implements [account.Service].
func (*service) Name(typed string) (string, error) { return uid(strings.TrimSpace(typed)) }

// CheckPassword implements [account.Service]. The directory's own policy shows only when the password is set.
func (s *service) CheckPassword(_ context.Context, password string) error {
	return account.CheckPassword(password, s.Config.SignUp.MinPasswordLength)
}

// Exists implements [account.Service]. It is false for an entry that usher may not see.
func (s *service) Exists(ctx context.Context, name string) (exists bool, err error) {
	err = s.directory.with(ctx, func(d session) error {
		found, err := d.named(name)
		exists = len(found) > 0
		return err
	})
	return exists, err
}

// SignUp implements [account.Service].
func (s *service) SignUp(ctx context.Context, request account.Request) (account.Result, error) {
	name, err := uid(request.Name)
	if err != nil {
		return account.Result{}, err
	}
	if err := s.CheckPassword(ctx, request.Password); err != nil {
		return account.Result{}, err
	}
	intent := tokens.Intent{Service: tokens.LDAP, Name: name, Password: request.Password, From: request.From}
	redemption, err := s.Ledger.Redeem(ctx, request.Ticket, intent, &signUp{service: s, request: request})
	if err == nil {
		s.Log.Info("made an account", "service", tokens.LDAP, "invite", redemption.InviteID, "redemption", redemption.ID)
	}
	return account.Result{Redemption: redemption}, err
}
