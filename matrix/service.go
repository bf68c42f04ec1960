package matrix

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/mas"
	"github.com/usher-invites/usher/matrix/internal/welcome"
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
	// DefaultRooms are for invites that name none.
	DefaultRooms []string

	// Server is nil for the built-in directory. Otherwise one of Secret, Relay and MAS is set.
	Server *homeserver.Client
	Secret *homeserver.SharedSecret
	Relay  *homeserver.Relay
	MAS    *mas.Client
	// MASLogins and LoginURL are where clients and people log in to MAS.
	MASLogins *homeserver.Client
	LoginURL  string
	// Welcomes is set while a node with a homeserver serves.
	Welcomes *welcome.Queue

	stages stagesCache
	apps   appAccessCache
}

// Describe implements [account.Service].
func (s *service) Describe() account.Description {
	return account.Description{
		Service: tokens.Matrix, Label: "Matrix", Domain: s.ServerName, Builtin: s.Server == nil, LoginURL: s.LoginURL,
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
	if s.MAS != nil {
		return s.MAS.CheckPassword(ctx, password)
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
	case s.MAS != nil:
		return s.MAS.Exists(ctx, name)
	case s.Relay != nil:
		return s.Relay.Exists(ctx, name)
	case s.Secret != nil:
		return s.Secret.Exists(ctx, name)
	}
	return s.Ledger.Directory(tokens.Matrix).Exists(ctx, name)
}

// existsInPublic is Exists for someone who has shown no invite. It leaves the access
// token out, and so tells nothing that the homeserver would not.
func (s *service) existsInPublic(ctx context.Context, name string) (bool, error) {
	switch {
	case s.Relay != nil:
		return s.Server.Anonymous().Relay("").Exists(ctx, name)
	case s.Server != nil:
		return s.Server.Anonymous().SharedSecret("").Exists(ctx, name)
	}
	return s.Exists(ctx, name)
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
		service: s, ticket: request.Ticket, rooms: s.roomsOf(request.Invite), displayName: request.DisplayName, from: request.From,
		account: homeserver.Account{Name: name, Password: request.Password, Device: homeserver.Device{InhibitLogin: !request.SignIn}},
	}
	if s.Relay != nil {
		if attempt.upstream, err = s.openUnattended(ctx); err != nil {
			return account.Result{}, forForm(err)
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
	case refused.Status == http.StatusTooManyRequests:
		return &account.WaitError{RetryAfter: time.Duration(refused.RetryAfterMS) * time.Millisecond}
	case refused.Code == "M_INVALID_USERNAME":
		return account.ErrBadName
	case refused.Code == "M_EXCLUSIVE":
		return tokens.ErrNameTaken
	case strings.Contains(refused.Code, "PASSWORD"):
		return &account.PasswordError{Rule: account.ServerPolicy}
	}
	return err
}
