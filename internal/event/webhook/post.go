package webhook

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/web"
)

const (
	requestTimeout = 15 * time.Second
	maxAnswer      = 16 << 10
	maxRetryAfter  = 24 * time.Hour
)

func newClient() *http.Client {
	return web.NewClient(&http.Transport{
		Proxy: http.ProxyFromEnvironment, MaxIdleConnsPerHost: atOnce,
		IdleConnTimeout: time.Minute, MaxResponseHeaderBytes: maxAnswer,
	}, requestTimeout)
}

// result is how one try went.
type result struct {
	delivered bool
	// gone means that the receiver asked not to be sent this again.
	gone       bool
	retryAfter time.Duration
	text       string
}

func (q *Queue) post(ctx context.Context, to Endpoint, l lease) result {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.url, strings.NewReader(l.body))
	if err != nil {
		return failure(err)
	}
	timestamp := strconv.FormatInt(q.options.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "usher")
	request.Header.Set("Webhook-Id", l.id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", sign(q.options.Key, l.id, timestamp, l.body))
	response, err := q.client.Do(request)
	if err != nil {
		return failure(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, maxAnswer) // so that the connection can be used again
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	return result{
		delivered: response.StatusCode/100 == 2, gone: response.StatusCode == http.StatusGone,
		retryAfter: time.Duration(min(max(seconds, 0), int(maxRetryAfter/time.Second))) * time.Second,
		text:       fmt.Sprintf("HTTP %d", response.StatusCode),
	}
}

// failure describes err without the URL, as short text that any database takes.
func failure(err error) result {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	quoted := fmt.Sprintf("%.200q", err.Error())
	return result{text: quoted[1 : len(quoted)-1]}
}

// sign returns the symmetric ("v1") signature of Standard Webhooks.
func sign(key []byte, id, timestamp, body string) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "." + body))
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
