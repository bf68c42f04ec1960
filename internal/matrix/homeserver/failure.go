package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"

	"maunium.net/go/mautrix"

	"github.com/usher-invites/usher/internal/matrix/wire"
	"github.com/usher-invites/usher/tokens"
)

// answerOf returns the error response behind err. Its status is zero if the
// server did not answer, and its code is empty if that was no Matrix error.
func answerOf(err error) *wire.Error {
	var answer wire.Error
	failure, _ := errors.AsType[mautrix.HTTPError](err)
	if failure.Response != nil {
		answer.Status = failure.Response.StatusCode
	}
	if said := failure.RespError; said != nil {
		wait, _ := said.ExtraData["retry_after_ms"].(float64)
		answer.Code, answer.Message, answer.RetryAfterMS = said.ErrCode, said.Err, int64(wait)
	}
	return &answer
}

// down reports whether err came from the network or a gateway, not the server.
func down(err error) bool {
	answer := answerOf(err)
	return err != nil && (answer.Status == 0 || answer.Status == http.StatusLoopDetected ||
		answer.Code == "" && answer.Status >= http.StatusBadGateway)
}

// refusal returns a [tokens.ErrRefused]. It also wraps the server's answer if
// that is the client's business, and not a fault in usher's settings.
func refusal(answer *wire.Error) error {
	for _, prefix := range []string{
		"M_INVALID_USERNAME", "M_EXCLUSIVE", "M_WEAK_PASSWORD", "M_PASSWORD_", "M_THREEPID_",
		"M_LIMIT_EXCEEDED", "M_RESOURCE_LIMIT_EXCEEDED",
	} {
		if strings.HasPrefix(answer.Code, prefix) {
			return fmt.Errorf("%w: %w", tokens.ErrRefused, answer)
		}
	}
	return fmt.Errorf("%w: HTTP %d %s", tokens.ErrRefused, answer.Status, answer.Error())
}

// create sends the one request that makes an account, and sorts its failure as
// [tokens.Accounts] demands.
func (c *Client) create(ctx context.Context, name, target string, request any, exists func(context.Context, string) (bool, error)) (Login, error) {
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
		return login, fmt.Errorf("register: %w", err)
	}
	// Synapse makes the account and then the device, and may refuse the device.
	if made, _ := exists(ctx, name); made {
		return login, fmt.Errorf("the account exists, although the homeserver said: %w", err)
	}
	return login, refusal(answer)
}
