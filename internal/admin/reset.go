package admin

import (
	"context"
	"errors"
	"net/http"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/reset"
	"github.com/usher-invites/usher/tokens"
)

// CreateReset is [reset.Service.Create], with a server's refusal as a [*Problem].
func (s *Service) CreateReset(ctx context.Context, name string, only []tokens.Service) (reset.Created, error) {
	created, err := s.Resets.Create(ctx, name, only)
	refusal, refused := errors.AsType[*reset.RefusalError](err)
	if !refused {
		return created, err
	}
	problem := &Problem{Status: http.StatusConflict, Message: refusal.Error(), Field: "name"}
	switch _, lacksRight := errors.AsType[*account.RightError](err); {
	case lacksRight:
		problem.Code = "missing_right"
	case errors.Is(err, account.ErrProtected):
		problem.Code = "protected"
	case errors.Is(err, account.ErrNoAccount):
		problem.Status, problem.Code = http.StatusNotFound, "not_found"
	default:
		problem.Status, problem.Code = http.StatusServiceUnavailable, Unavailable
	}
	return created, problem
}

// RevokeReset is [reset.Service.Revoke].
func (s *Service) RevokeReset(ctx context.Context, id string) (reset.Link, error) {
	link, err := s.Resets.Revoke(ctx, id)
	if errors.Is(err, reset.ErrUnknown) {
		err = &Problem{Status: http.StatusNotFound, Code: "not_found", Message: err.Error()}
	}
	return link, err
}
