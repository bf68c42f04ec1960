// Package mas calls the admin API of Matrix Authentication Service (MAS), which
// keeps the accounts of a homeserver that has handed them over.
//
// Rooms are joined through a personal session, a token that acts as the new user
// and makes no device. It is revoked when the rooms are done, and one that a crash
// leaves behind ends after 25 hours.
package mas

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/mas/strength"
	"github.com/usher-invites/usher/tokens"
)

// Options name a MAS, and the client that its policy makes an admin.
type Options struct {
	// AdminURL is the listener with the admin API, if that is not the one at URL.
	URL, AdminURL          string
	ClientID, ClientSecret string
	Timeout                time.Duration
	Now                    func() time.Time
}

// Client is safe for concurrent use.
type Client struct {
	options Options
	http    *http.Client
	scorer  strength.Scorer

	mu      sync.Mutex
	token   string
	renewAt time.Time
}

// New returns a client. It does not call the server.
func New(options Options) *Client {
	options.AdminURL = cmp.Or(options.AdminURL, options.URL)
	// Idle connections are dropped early, so that an account is not requested on a closing one.
	return &Client{options: options, http: web.NewClient(&http.Transport{IdleConnTimeout: 4 * time.Second}, options.Timeout)}
}

// Error is an answer that is no success. MAS has no codes, so its text tells one from another.
type Error struct {
	Status int
	// Title is empty if the answer is not in MAS's form, as from a proxy.
	Title string
}

func (e *Error) Error() string {
	return strings.TrimSpace(fmt.Sprintf("MAS answered %d %s", e.Status, e.Title))
}

// said returns the answer behind err. Its status is zero if there was none.
func said(err error) *Error {
	answer, _ := errors.AsType[*Error](err)
	return cmp.Or(answer, &Error{})
}

func unreachable(err error) error { return fmt.Errorf("%w: %w", tokens.ErrUnreachable, err) }

// adminToken returns a token by the client credentials grant, and renews it halfway through its life.
func (c *Client) adminToken(ctx context.Context, rejected string) (string, error) {
	c.mu.Lock()
	token, fresh := c.token, c.token != rejected && c.options.Now().Before(c.renewAt)
	c.mu.Unlock()
	if fresh {
		return token, nil
	}
	form := url.Values{"grant_type": {"client_credentials"}, "scope": {"urn:mas:admin"}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.options.URL+"/oauth2/token", strings.NewReader(form.Encode()))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.SetBasicAuth(c.options.ClientID, c.options.ClientSecret) // MAS does not undo the escaping that RFC 6749 asks for
	var grant struct {
		Token   string `json:"access_token"`
		Seconds int    `json:"expires_in"`
	}
	if err := c.send(request, &grant); err != nil {
		return "", fmt.Errorf("get an admin token: %w", err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.token, c.renewAt = grant.Token, c.options.Now().Add(time.Duration(grant.Seconds)*time.Second/2)
	return grant.Token, nil
}

// call uses the admin API. Its error wraps [tokens.ErrUnreachable] if the request
// was never sent or never let in. A nil body makes it a GET.
func (c *Client) call(ctx context.Context, path string, body, into any) error {
	method, encoded := http.MethodGet, []byte(nil)
	if body != nil {
		method = http.MethodPost
		encoded, _ = json.Marshal(body) // text and numbers cannot fail
	}
	var connected atomic.Bool
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	for rejected := ""; ; {
		token, err := c.adminToken(ctx, rejected)
		if err != nil {
			return unreachable(err)
		}
		request, err := http.NewRequestWithContext(traced, method, c.options.AdminURL+"/api/admin/v1"+path, bytes.NewReader(encoded))
		if err != nil {
			return unreachable(err)
		}
		request.Header.Set("Authorization", "Bearer "+token)
		request.Header.Set("Content-Type", "application/json")
		switch err := c.send(request, into); {
		case said(err).Status == http.StatusUnauthorized && rejected == "" && token != "":
			rejected = token
		case err != nil && (method == http.MethodGet && said(err).Title == "" || !connected.Load() || said(err).Status == http.StatusUnauthorized):
			return unreachable(err)
		default:
			return err
		}
	}
}

func (c *Client) send(request *http.Request, into any) error {
	response, err := c.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body := json.NewDecoder(io.LimitReader(response.Body, 1<<20))
	if response.StatusCode/100 != 2 {
		var failure struct {
			Errors []struct{ Title string }
			Error  string // from the token endpoint
		}
		if _ = body.Decode(&failure); len(failure.Errors) > 0 { // any other body leaves the title empty
			failure.Error = failure.Errors[0].Title
		}
		return &Error{response.StatusCode, failure.Error}
	}
	if into == nil {
		return nil
	}
	if err := body.Decode(into); err != nil {
		return fmt.Errorf("%s does not answer like MAS: %w", request.URL.Host, err)
	}
	return nil
}

// resource is the answer about one thing.
type resource[T any] struct {
	Data struct {
		ID         string
		Attributes T
	}
}

// count returns how many things a list has. Its path ends in a query.
func (c *Client) count(ctx context.Context, list string) (int, error) {
	var page struct{ Meta struct{ Count *int } }
	if err := c.call(ctx, list, nil, &page); err != nil {
		return 0, err
	}
	if page.Meta.Count == nil {
		return 0, errors.New("MAS's list has no count")
	}
	return *page.Meta.Count, nil
}
