package homeserver

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"

	"maunium.net/go/mautrix"
)

// Request is one that usher makes for a client, under /_matrix/client/v3.
type Request struct {
	Method      string
	Path        []any
	Query       url.Values
	AccessToken string
	ContentType string
	Body        []byte
}

// Answer is what the homeserver said, whatever its status.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// Forward makes a small request whose answer goes back to the client.
func (c *Client) Forward(ctx context.Context, request Request) (Answer, error) {
	target := mautrix.BuildURL(c.url, mautrix.ClientURLPath(append([]any{"v3"}, request.Path...)).FullPath()...)
	target.RawQuery = request.Query.Encode()
	r, err := http.NewRequestWithContext(ctx, request.Method, target.String(), bytes.NewReader(request.Body))
	if err != nil {
		return Answer{}, err
	}
	if request.ContentType != "" {
		r.Header.Set("Content-Type", request.ContentType)
	}
	if request.AccessToken != "" {
		r.Header.Set("Authorization", "Bearer "+request.AccessToken)
	}
	response, err := c.http.Do(r)
	if err != nil {
		return Answer{}, unreachable(errors.Unwrap(err)) // without the URL, which may hold a session id
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswer))
	if err != nil {
		return Answer{}, unreachable(err)
	}
	return Answer{response.StatusCode, response.Header, body}, nil
}

// Write sends the answer on.
func (a Answer) Write(w http.ResponseWriter) {
	for _, name := range []string{"Content-Type", "Content-Security-Policy", "Retry-After"} {
		for _, value := range a.Header.Values(name) {
			w.Header().Add(name, value)
		}
	}
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(a.Status)
	_, _ = w.Write(a.Body)
}
