package admin

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/tokens"
)

// Problem is an error as the caller is told it.
type Problem struct {
	Status int `json:"-"`
	// Code is for programs, and never changes. Message is for people.
	Code       string        `json:"code"`
	Message    string        `json:"message"`
	Field      string        `json:"field,omitempty"`
	RetryAfter time.Duration `json:"-"`
}

func (p *Problem) Error() string { return p.Message }

// Unavailable is the code of every error that is not the caller's. Its cause
// belongs in the log, and is kept from the caller.
const Unavailable = "unavailable"

// Explain turns any error into a problem.
func Explain(err error) *Problem {
	if problem, ok := errors.AsType[*Problem](err); ok {
		return problem
	}
	if field, ok := errors.AsType[*tokens.FieldError](err); ok {
		return &Problem{Status: http.StatusBadRequest, Code: "invalid_field", Message: field.Error(), Field: field.Field}
	}
	if scope, ok := errors.AsType[*ScopeError](err); ok {
		return &Problem{Status: http.StatusForbidden, Code: "forbidden", Message: scope.Error(), Field: scope.Field}
	}
	if several, ok := errors.AsType[*member.AmbiguousError](err); ok {
		return &Problem{Status: http.StatusConflict, Code: "ambiguous", Message: several.Error()}
	}
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		return &Problem{Status: http.StatusTooManyRequests, Code: "rate_limited", Message: limit.Error(), RetryAfter: limit.RetryAfter}
	}
	if size, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return &Problem{Status: http.StatusRequestEntityTooLarge, Code: "too_large", Message: fmt.Sprintf("the request is larger than %d KiB", size.Limit>>10)}
	}
	for _, known := range []struct {
		err    error
		status int
		code   string
	}{
		{tokens.ErrNotFound, http.StatusNotFound, "not_found"},
		{tokens.ErrNoRedemption, http.StatusNotFound, "not_found"},
		{apikey.ErrUnknown, http.StatusNotFound, "not_found"},
		{webhook.ErrNoDelivery, http.StatusNotFound, "not_found"},
		{member.ErrNotFound, http.StatusNotFound, "not_found"},
		{ErrNoServer, http.StatusNotFound, "not_found"},
		{tokens.ErrExpired, http.StatusGone, "expired"},
		{tokens.ErrUsedUp, http.StatusGone, "used_up"},
		{tokens.ErrRevoked, http.StatusGone, "revoked"},
		{tokens.ErrTooLate, http.StatusGone, "too_late"},
		{tokens.ErrWrongService, http.StatusConflict, "wrong_service"},
		{tokens.ErrDuplicate, http.StatusConflict, "duplicate"},
		{tokens.ErrNameTaken, http.StatusConflict, "name_taken"},
		{tokens.ErrNameFixed, http.StatusConflict, "name_fixed"},
		{tokens.ErrAlreadyRedeemed, http.StatusConflict, "already_redeemed"},
		{tokens.ErrInProgress, http.StatusConflict, "in_progress"},
		{tokens.ErrOutcomeUnknown, http.StatusServiceUnavailable, "outcome_unknown"},
	} {
		if errors.Is(err, known.err) {
			return &Problem{Status: known.status, Code: known.code, Message: known.err.Error()}
		}
	}
	return &Problem{
		Status: http.StatusServiceUnavailable, Code: Unavailable, RetryAfter: 5 * time.Second,
		Message: "usher cannot do this just now: try again, and see its log for the cause",
	}
}
