package wire

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"fmt"
	"net/http"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
)

// Call is a request to the other side.
type Call struct {
	Method  string
	BaseURL string
	// Path follows the base URL, escaped, and may have a query.
	Path string
	// Body is JSON, or empty.
	Body []byte
}

// UnverifiedError means that an answer came, but cannot be trusted. Mastodon
// leaves some refusals unsigned, so the status is still worth telling.
type UnverifiedError struct {
	Status     int
	RetryAfter string
	Cause      error
}

func (e *UnverifiedError) Error() string {
	return fmt.Sprintf("the answer, with status %d, cannot be verified: %s", e.Status, e.Cause)
}

func (e *UnverifiedError) Unwrap() error { return e.Cause }

// Caller makes calls under either draft. It follows no redirect, which would
// carry a call's credentials or body to another address.
type Caller struct {
	client *http.Client
	now    func() time.Time
	tokens *lru.Cache[tokenKey, accessToken]
}

// NewCaller returns a caller with client's transport and timeout.
func NewCaller(client *http.Client, now func() time.Time) *Caller {
	direct := *client
	direct.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	tokens, _ := lru.New[tokenKey, accessToken](1024) // fails only for a size below one
	return &Caller{&direct, now, tokens}
}

// Plain makes a call without credentials, as registration does.
func (c *Caller) Plain(ctx context.Context, call Call) (Answer, error) {
	request, err := call.request(ctx)
	if err != nil {
		return Answer{}, err
	}
	return Fetch(c.client, request, MaxBody)
}

// Signed makes a call under v0.1. An answer that peer did not sign gives an [*UnverifiedError].
func (c *Caller) Signed(ctx context.Context, call Call, signer httpsig.Signer, peer ed25519.PublicKey) (Answer, error) {
	request, err := call.request(ctx)
	if err != nil {
		return Answer{}, err
	}
	sent := httpsig.Message{Method: call.Method, TargetURI: request.URL.String(), Header: request.Header}
	if err := signer.Sign(sent, call.Body, c.now()); err != nil {
		return Answer{}, err
	}
	answer, err := Fetch(c.client, request, MaxBody)
	if err != nil {
		return Answer{}, err
	}
	received := httpsig.Message{Status: answer.Status, Header: answer.Header, Request: &sent}
	if err := httpsig.Verify(received, answer.Body, peer, c.now()); err != nil {
		return Answer{}, &UnverifiedError{answer.Status, answer.Header.Get("Retry-After"), err}
	}
	return answer, nil
}

func (c Call) request(ctx context.Context) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, c.Method, c.BaseURL+c.Path, bytes.NewReader(c.Body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Accept", "application/json") // Mastodon answers 406 without it
	request.Header.Set("Content-Digest", httpsig.Digest(c.Body))
	if len(c.Body) > 0 {
		request.Header.Set("Content-Type", "application/json")
	}
	return request, nil
}
