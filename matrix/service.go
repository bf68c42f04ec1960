package matrix

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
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

	// Server is nil if the settings name no homeserver.
	Server  *homeserver.Client
	Backend backend.Accounts
	// Each of these is Backend if it has that ability, and otherwise nil.
	Stages   backend.Stages
	TwoStep  backend.TwoStep
	Provider backend.Provider
	// Welcomes is set while a node with a homeserver serves.
	Welcomes *welcome.Queue

	knownStages stagesCache
	apps        appAccessCache
}

// Describe implements [account.Service].
func (s *service) Describe() account.Description {
	description := account.Description{
		Service: tokens.Matrix, Label: "Matrix", Domain: s.ServerName, Builtin: s.Server == nil,
		Address: func(name string) string { return "@" + name + ":" + s.ServerName },
	}
	if s.Provider != nil {
		description.LoginURL = s.Provider.LoginURL()
	}
	return description
}

// Name implements [account.Service]. It forgives the rest of a local Matrix id.
func (s *service) Name(typed string) (string, error) {
	typed = strings.TrimPrefix(strings.TrimSpace(typed), "@")
	return localpart(strings.TrimSuffix(typed, ":"+s.ServerName), s.ServerName)
}

// CheckPassword applies usher's policy and then the server's.
func (s *service) CheckPassword(ctx context.Context, password string) error {
	if err := account.CheckPassword(password, s.MinPasswordLength); err != nil {
		return err
	}
	return s.Backend.CheckPassword(ctx, password)
}

// Exists implements [account.Service].
func (s *service) Exists(ctx context.Context, name string) (bool, error) {
	return s.Backend.Exists(ctx, name)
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
	if s.Stages != nil {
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
