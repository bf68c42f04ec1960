package provider

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"time"
	"unicode/utf8"

	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/web"
)

const (
	maxPayload = 16 << 10
	// callbackTimeout ends the call back before the server gives up on its own call.
	callbackTimeout = 5 * time.Second
)

// callback is the debug capability: it logs the call, sends its body back to the
// server unchanged, and answers 201 however that went. The log tells.
func (p *Provider) callback(c *call) (wire.Answer, error) {
	payload := bytes.TrimSpace(c.body)
	switch {
	case len(c.body) > maxPayload:
		return wire.Problem(http.StatusRequestEntityTooLarge, "a debug call's body may have %d KiB", maxPayload>>10), nil
	case len(payload) > 0 && (payload[0] != '{' || !json.Valid(payload) || !utf8.Valid(payload)):
		return wire.Problem(http.StatusUnprocessableEntity, "the body must be empty or one JSON object"), nil
	}
	if wait := p.callbacks.Take(c.from.ID, p.Now()); wait > 0 {
		return tooMany(wait), nil
	}
	number, err := p.Servers.LogCallback(c.Context(), c.from.ID, web.ClientAddr(c.Request).String(), string(payload))
	if err != nil {
		return wire.Answer{}, err
	}

	ctx := context.WithoutCancel(c.Context())
	timeout, cancel := context.WithTimeout(ctx, callbackTimeout)
	defer cancel()
	answer, err := p.CallServer(timeout, c.from, wire.Callback(),
		wire.Call{Method: http.MethodPost, Path: "/debug/v0/callback/responses", Body: c.body})
	result := statusLine(answer.Status)
	if err != nil {
		result = Describe(err)
	}
	if err != nil || !answer.OK() {
		p.Log.Warn("a debug call back failed", "server", c.from.ID, "reason", result)
	}
	return wire.Empty(http.StatusCreated), p.Servers.FinishCallback(ctx, c.from.ID, number, result)
}
