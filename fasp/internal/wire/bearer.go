package wire

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/oauth"
)

// Client is one side's OAuth client at the other, and the scope that a call needs.
type Client struct {
	ID, Secret, Scope string
}

type tokenKey struct {
	Client
	baseURL string
}

type accessToken struct {
	text    string
	renewAt time.Time
}

// Bearer makes a call under the earlier draft. It keeps access tokens until
// shortly before they expire, and replaces one that is refused early.
func (c *Caller) Bearer(ctx context.Context, call Call, client Client) (Answer, error) {
	key := tokenKey{client, call.BaseURL}
	if token, ok := c.tokens.Get(key); ok && c.now().Before(token.renewAt) {
		if answer, err := c.withToken(ctx, call, token); err != nil || answer.Status != http.StatusUnauthorized {
			return answer, err
		}
	}
	token, err := c.fetchToken(ctx, key)
	if err != nil {
		return Answer{}, fmt.Errorf("get an access token: %w", err)
	}
	c.tokens.Add(key, token)
	return c.withToken(ctx, call, token)
}

func (c *Caller) withToken(ctx context.Context, call Call, token accessToken) (Answer, error) {
	request, err := call.request(ctx)
	if err != nil {
		return Answer{}, err
	}
	request.Header.Set("Authorization", "Bearer "+token.text)
	return Fetch(c.client, request, MaxBody)
}

func (c *Caller) fetchToken(ctx context.Context, key tokenKey) (accessToken, error) {
	form := url.Values{"grant_type": {"client_credentials"}, "scope": {key.Scope}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, key.baseURL+"/oauth/token", strings.NewReader(form.Encode()))
	if err != nil {
		return accessToken{}, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept", "application/json")
	request.SetBasicAuth(url.QueryEscape(key.ID), url.QueryEscape(key.Secret))
	answer, err := Fetch(c.client, request, 16<<10)
	if err != nil {
		return accessToken{}, err
	}
	if !answer.OK() {
		var refusal oauth.Error
		_ = json.Unmarshal(answer.Body, &refusal) // the status says enough without it
		return accessToken{}, fmt.Errorf("refused with status %d and the error %.40q", answer.Status, refusal.Code)
	}
	var granted oauth.Response
	if json.Unmarshal(answer.Body, &granted) != nil || granted.AccessToken == "" {
		return accessToken{}, errors.New("the answer holds no access_token")
	}
	lifetime := oauth.Lifetime
	if seconds, err := granted.ExpiresIn.Int64(); err == nil && seconds < int64(lifetime.Seconds()) {
		lifetime = time.Duration(max(seconds, 0)) * time.Second
	}
	return accessToken{granted.AccessToken, c.now().Add(lifetime * 9 / 10)}, nil
}
