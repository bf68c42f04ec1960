package matrix

import (
	"context"
	"errors"
	"strings"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/matrix/internal/backend"
)

var _ account.Resetter = (*service)(nil)

func checkReset(ctx context.Context, n *node.Node, typed string) (account.Found, error) {
	s, err := newService(n)
	if err != nil {
		return account.Found{}, err
	}
	return s.CheckReset(ctx, typed)
}

func (s *service) resetter() (backend.Resetter, error) {
	if resetter, ok := s.Backend.(backend.Resetter); ok {
		return resetter, nil
	}
	return nil, &account.RightError{Need: "a Matrix server with a call that sets passwords"}
}

// CheckReset implements [account.Resetter]. It takes names that a sign-up could
// not have, since usher need not have made the account.
func (s *service) CheckReset(ctx context.Context, typed string) (account.Found, error) {
	name, server, whole := strings.Cut(strings.TrimPrefix(strings.TrimSpace(typed), "@"), ":")
	lower := strings.ToLower(name)
	if whole && !strings.EqualFold(server, s.ServerName) || id.ValidateUserLocalpart(lower) != nil {
		return account.Found{}, account.ErrNoAccount
	}
	resetter, err := s.resetter()
	if err != nil {
		return account.Found{}, err
	}
	found, err := resetter.CheckReset(ctx, lower)
	if errors.Is(err, account.ErrNoAccount) && name != lower { // Synapse's oldest accounts may have capitals
		found, err = resetter.CheckReset(ctx, name)
	}
	if err != nil {
		return account.Found{}, err
	}
	found.Address = s.Describe().Address(found.Name)
	return found, nil
}

// Reset implements [account.Resetter]. The admin calls skip the server's password rules, so those come first.
func (s *service) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	resetter, err := s.resetter()
	if err == nil {
		err = s.CheckPassword(ctx, password)
	}
	if err != nil {
		return false, err
	}
	sessionsEnded, err = resetter.Reset(ctx, name, password)
	return sessionsEnded, forForm(err)
}
