package matrix

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// service makes Matrix accounts. It is the [account.Service] of the web form, and
// what the registration calls once a client has passed every stage.
type service struct {
	Ledger            *tokens.Ledger
	Log               *slog.Logger
	Now               func() time.Time
	ServerName        string
	MinPasswordLength int

	// Server is nil for the built-in directory. Otherwise either Secret or Relay is set.
	Server *homeserver.Client
	Secret *homeserver.SharedSecret
	Relay  *homeserver.Relay

	stages stagesCache
}

// Describe implements [account.Service].
func (s *service) Describe() account.Description {
	return account.Description{
		Service: tokens.Matrix, Label: "Matrix", Domain: s.ServerName, Builtin: s.Server == nil,
		Address: func(name string) string { return "@" + name + ":" + s.ServerName },
	}
}

// Name implements [account.Service]. It forgives the rest of a local Matrix id.
func (s *service) Name(typed string) (string, error) {
	typed = strings.TrimPrefix(strings.TrimSpace(typed), "@")
	return localpart(strings.TrimSuffix(typed, ":"+s.ServerName), s.ServerName)
}

// CheckPassword applies usher's policy and then the homeserver's, which
// shared-secret registration would skip.
func (s *service) CheckPassword(ctx context.Context, password string) error {
	if err := account.CheckPassword(password, s.MinPasswordLength); err != nil || s.Server == nil {
		return err
	}
	if s.Secret != nil {
		if err := s.Secret.CheckLength(ctx, password); err != nil {
			return err
		}
	}
	return s.Server.CheckPassword(ctx, password)
}

// Exists implements [account.Service].
func (s *service) Exists(ctx context.Context, name string) (bool, error) {
	switch {
	case s.Relay != nil:
		return s.Relay.Exists(ctx, name)
	case s.Secret != nil:
		return s.Secret.Exists(ctx, name)
	}
	return s.Ledger.Directory(tokens.Matrix).Exists(ctx, name)
}

// Diagnose checks the homeserver, if there is one, and makes no account.
func (s *service) Diagnose(ctx context.Context) []health.Finding {
	switch {
	case s.Relay != nil:
		return s.Relay.Diagnose(ctx)
	case s.Secret != nil:
		return s.Secret.Diagnose(ctx)
	}
	return nil
}

// SignUp implements [account.Service].
func (s *service) SignUp(ctx context.Context, request account.Request) (account.Result, error) {
	ctx = homeserver.OnBehalfOf(ctx, request.From)
	name, err := localpart(request.Name, s.ServerName)
	if err != nil {
		return account.Result{}, err
	}
	if err := s.CheckPassword(ctx, request.Password); err != nil {
		return account.Result{}, err
	}
	attempt := &signUp{
		service: s, ticket: request.Ticket, rooms: request.Invite.Rooms, from: request.From,
		account: homeserver.Account{Name: name, Password: request.Password, Device: homeserver.Device{InhibitLogin: !request.SignIn}},
	}
	if s.Relay != nil {
		if attempt.upstream, err = s.openUnattended(ctx); err != nil {
			return account.Result{}, err
		}
	}
	err = attempt.run(ctx)
	return account.Result{Redemption: attempt.redemption, AccessToken: attempt.login.AccessToken}, forForm(err)
}

// forForm puts a homeserver's refusal in the terms of [account.Service].
func forForm(err error) error {
	refused, ok := errors.AsType[*wire.Error](err)
	switch {
	case !ok:
		return err
	case refused.Code == "M_INVALID_USERNAME":
		return account.ErrBadName
	case refused.Code == "M_EXCLUSIVE":
		return tokens.ErrNameTaken
	case strings.Contains(refused.Code, "PASSWORD"):
		return &account.PasswordError{Rule: account.ServerPolicy}
	}
	return err
}
