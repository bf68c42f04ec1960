package fediserver

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

// Call calls a provider for a capability that is enabled. The path follows the
// provider's base URL and may have a query, as in /trends/v0/links?maxCount=5. The
// body is JSON, or nil.
//
// The answer has been read whole, up to 1 MiB, and under v0.1 its signature has
// been verified. A status such as 429 is no error: the caller should heed Retry-After.
func (s *Server) Call(ctx context.Context, id, method, path string, body []byte) (*http.Response, error) {
	r, err := s.accepted(ctx, id)
	if err != nil {
		return nil, err
	}
	enabled := s.enabledFor(r, wire.Segments(path))
	if len(enabled) == 0 {
		return nil, errors.New("the path belongs to no capability that is enabled for this provider")
	}
	answer, err := s.send(ctx, r, enabled[0], wire.Call{Method: method, Path: path, Body: body})
	if err != nil {
		return nil, err
	}
	return &http.Response{
		StatusCode: answer.Status, Status: fmt.Sprint(answer.Status, " ", http.StatusText(answer.Status)),
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1, Header: answer.Header,
		Body: io.NopCloser(bytes.NewReader(answer.Body)), ContentLength: int64(len(answer.Body)),
	}, nil
}

func (s *Server) send(ctx context.Context, r record, scope string, call wire.Call) (wire.Answer, error) {
	call.BaseURL = r.BaseURL
	if r.Keys != nil {
		return s.caller.Signed(ctx, call, *r.signer(), r.Keys.Provider)
	}
	answer, err := s.caller.Bearer(ctx, call, r.OAuth.with(scope))
	if err != nil || answer.Status != http.StatusFailedDependency {
		return answer, err
	}
	// 424 asks for this server's credentials again.
	if err := s.sendCredentials(ctx, r); err != nil {
		return wire.Answer{}, err
	}
	return s.caller.Bearer(ctx, call, r.OAuth.with(scope))
}

func succeeded(call wire.Call, answer wire.Answer, err error) error {
	if err == nil && !answer.OK() {
		err = fmt.Errorf("the provider answered %d %.200q", answer.Status, answer.Body)
	}
	if err != nil {
		return fmt.Errorf("%s %s: %w", call.Method, call.Path, err)
	}
	return nil
}
