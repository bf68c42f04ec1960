// Package wire is what every Matrix endpoint shares: errors, CORS and JSON
// bodies, as in "API Standards" of the Client-Server API.
package wire

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// Error is a standard error response.
type Error struct {
	Status       int    `json:"-"`
	Code         string `json:"errcode"`
	Message      string `json:"error"`
	RetryAfterMS int64  `json:"retry_after_ms,omitempty"`
}

func (e *Error) Error() string { return e.Code + ": " + e.Message }

// Errorf returns an error response.
func Errorf(status int, code, format string, args ...any) *Error {
	return &Error{Status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

// InvalidParam refuses a value.
func InvalidParam(format string, args ...any) *Error {
	return Errorf(http.StatusBadRequest, "M_INVALID_PARAM", format, args...)
}

// MissingParam asks for a parameter.
func MissingParam(name string) *Error {
	return Errorf(http.StatusBadRequest, "M_MISSING_PARAM", "The %s parameter is missing.", name)
}

// Forbidden refuses a caller.
func Forbidden(message string) *Error {
	return Errorf(http.StatusForbidden, "M_FORBIDDEN", "%s", message)
}

// Unrecognized is the answer for an endpoint that is not served.
func Unrecognized() *Error {
	return Errorf(http.StatusNotFound, "M_UNRECOGNIZED", "This endpoint is not served here.")
}

// Limited asks the caller to wait.
func Limited(wait time.Duration) *Error {
	e := Errorf(http.StatusTooManyRequests, "M_LIMIT_EXCEEDED", "Too many attempts. Wait a little and try again.")
	e.RetryAfterMS = max(1, wait.Milliseconds())
	return e
}

// Explain returns what a client is told about err. A failure that is not the
// client's doing is logged, and becomes a 5xx that keeps the details back.
func Explain(log *slog.Logger, err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		return Limited(limit.RetryAfter)
	}
	if !errors.Is(err, context.Canceled) {
		log.Warn("a Matrix request failed", "error", err)
	}
	switch {
	case errors.Is(err, tokens.ErrOutcomeUnknown):
		return Errorf(http.StatusGatewayTimeout, "M_UNKNOWN",
			"The homeserver did not say whether it made the account. Try again with the same username, or try to sign in.")
	case errors.Is(err, tokens.ErrUnreachable):
		return Errorf(http.StatusServiceUnavailable, "M_UNKNOWN", "The homeserver is not answering. Try again in a moment.")
	case errors.Is(err, tokens.ErrRefused):
		return Errorf(http.StatusBadGateway, "M_UNKNOWN", "The homeserver is not set up to make this account. Tell its admin.")
	}
	return Errorf(http.StatusServiceUnavailable, "M_UNKNOWN", "The service is unavailable. Try again in a moment.")
}

// Write sends the error.
func (e *Error) Write(w http.ResponseWriter) {
	if e.RetryAfterMS > 0 {
		web.RetryAfter(w, time.Duration(e.RetryAfterMS)*time.Millisecond)
	}
	web.WriteJSON(w, e.Status, e)
}
