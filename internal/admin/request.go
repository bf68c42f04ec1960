package admin

import (
	"context"
	"errors"
	"net/http"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
)

// RequireDecision returns a [*ScopeError] unless key may approve and decline
// requests, which means to read a visitor's text, to issue an invite and to mail it.
func RequireDecision(key apikey.Key) error {
	for _, scope := range []apikey.Scope{apikey.Read, apikey.Issue, apikey.Mail} {
		if !key.Can(scope) {
			return &ScopeError{Needs: []apikey.Scope{scope}, To: "decide on a request"}
		}
	}
	return nil
}

// ListRequests returns a page of the requests for an invite that are in a state.
func (s *Service) ListRequests(ctx context.Context, state approval.State, paging Paging) (Page[approval.Request], error) {
	requests, err := s.Requests.List(ctx, state, paging.After, paging.Size+1)
	return pageOf(requests, paging.Size, func(r approval.Request) int64 { return r.Cursor }), err
}

// Decide approves or declines a waiting request.
func (s *Service) Decide(ctx context.Context, key apikey.Key, id string, decision approval.State) (approval.Request, error) {
	if err := RequireDecision(key); err != nil {
		return approval.Request{}, err
	}
	decide := s.Requests.Decline
	if decision == approval.Approved {
		decide = s.Requests.Approve
	}
	request, err := decide(ctx, id)
	switch {
	case errors.Is(err, approval.ErrNotFound):
		err = &Problem{Status: http.StatusNotFound, Code: "not_found", Message: err.Error()}
	case errors.Is(err, approval.ErrDecided):
		err = &Problem{Status: http.StatusConflict, Code: "already_decided", Message: err.Error()}
	}
	return request, err
}
