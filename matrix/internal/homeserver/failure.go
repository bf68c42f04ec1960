package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// answerOf returns the error response behind err. Its status is zero if the
// server did not answer, and its code is empty if that was no Matrix error.
func answerOf(err error) *wire.Error {
	if answer, ok := errors.AsType[*wire.Error](err); ok {
		return answer
	}
	var answer wire.Error
	failure, _ := errors.AsType[mautrix.HTTPError](err)
	if failure.Response != nil {
		answer.Status = failure.Response.StatusCode
	}
	if said := failure.RespError; said != nil {
		wait, _ := said.ExtraData["retry_after_ms"].(float64)
		answer.Code, answer.Message, answer.RetryAfterMS = said.ErrCode, said.Err, int64(wait)
	}
	if answer.Status == http.StatusTooManyRequests && answer.RetryAfterMS <= 0 { // from Matrix 1.10, the header may stand alone
		seconds, _ := strconv.ParseInt(failure.Response.Header.Get("Retry-After"), 10, 32)
		answer.RetryAfterMS = max(coolOff.Milliseconds(), 1000*seconds)
	}
	return &answer
}

// down reports whether err came from the network or a gateway, not the server.
func down(err error) bool {
	answer := answerOf(err)
	return err != nil && (answer.Status == 0 || answer.Status == http.StatusLoopDetected ||
		answer.Code == "" && answer.Status >= http.StatusBadGateway)
}

// failing reports whether the server is down or broken. One that only lacks an
// endpoint is neither.
func failing(err error) bool {
	status := answerOf(err).Status
	return down(err) || status/100 == 5 && status != http.StatusNotImplemented
}

func limited(err error) bool { return answerOf(err).Status == http.StatusTooManyRequests }

// aboutRequest reports whether an answer faults what the client chose, or its pace.
func aboutRequest(answer *wire.Error) bool {
	return slices.ContainsFunc(
		[]string{"M_INVALID_USERNAME", "M_EXCLUSIVE", "M_WEAK_PASSWORD", "M_PASSWORD_", "M_THREEPID_", "M_LIMIT_EXCEEDED"},
		func(prefix string) bool { return strings.HasPrefix(answer.Code, prefix) })
}

// beforeAccount reports whether servers give this refusal before they make
// anything: it is about the request, or about usher's secret or token.
func beforeAccount(answer *wire.Error) bool {
	return aboutRequest(answer) || answer.Status == http.StatusUnauthorized ||
		answer.Status == http.StatusForbidden && (answer.Code == "M_FORBIDDEN" || answer.Code == "M_UNKNOWN")
}

// refusal returns a [tokens.ErrRefused], or for a rate limit, which faults nothing
// in the request, a [tokens.ErrUnreachable]. It also wraps the server's answer if
// that is the client's business, and not a fault in usher's settings.
func refusal(answer *wire.Error) error {
	switch {
	case answer.Status == http.StatusTooManyRequests:
		return unreachable(answer)
	case strings.Contains(answer.Code, "PASSWORD"):
		return fmt.Errorf("%w: %w: %w", tokens.ErrRefused, tokens.ErrPasswordRefused, answer)
	case aboutRequest(answer):
		return fmt.Errorf("%w: %w", tokens.ErrRefused, answer)
	case answer.Code == "M_RESOURCE_LIMIT_EXCEEDED":
		return fmt.Errorf("%w: %w", tokens.ErrClosed, answer)
	case answer.Status == http.StatusUnauthorized, answer.Status == http.StatusForbidden && answer.Code == "M_UNKNOWN": // usher's token or secret
		return fmt.Errorf("%w: HTTP %d %s", tokens.ErrClosed, answer.Status, answer.Error())
	}
	return fmt.Errorf("%w: HTTP %d %s", tokens.ErrRefused, answer.Status, answer.Error())
}

// create sends the one request that makes an account, and sorts its failure as
// [tokens.Accounts] demands.
func (c *Client) create(ctx context.Context, name, target string, request any, exists lookUp) (Login, error) {
	var connected atomic.Bool
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	var login Login
	_, err := c.as("").MakeFullRequest(traced, mautrix.FullRequest{
		Method: http.MethodPost, URL: target, RequestJSON: request, ResponseJSON: &login, SensitiveContent: true,
	})
	answer := answerOf(err)
	switch {
	case err == nil && login.UserID == "":
		return login, errors.New("the homeserver's answer names no user")
	case err == nil:
		return login, nil
	case !connected.Load():
		return login, unreachable(err)
	case answer.Code == "M_USER_IN_USE":
		return login, tokens.ErrNameTaken
	case answer.Status/100 != 4 || answer.Code == "" && answer.Status != http.StatusUnauthorized:
		return login, fmt.Errorf("register: %s", err.Error())
	}
	// Synapse makes the account and then the device, and may refuse the device.
	switch made, lookUpErr := exists(ctx, name); {
	case made: // the answer is quoted, not wrapped, so that nobody takes this for a refusal
		return login, fmt.Errorf("the account exists, although the homeserver said: %s", err.Error())
	case lookUpErr != nil && !beforeAccount(answer):
		return login, fmt.Errorf("the account may exist, although the homeserver said: %s", err.Error())
	}
	return login, refusal(answer)
}
