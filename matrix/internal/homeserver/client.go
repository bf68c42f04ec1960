// Package homeserver is usher's side of a conversation with a Matrix homeserver:
// the two ways to make an account, and what comes before and after.
package homeserver

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// maxAnswer is the most bytes read of one of the homeserver's answers.
const maxAnswer = 1 << 20

// Options name a homeserver.
type Options struct {
	URL, ServerName string
	// AccessToken, if set, invites to private rooms and looks up names.
	AccessToken string
	// Timeout bounds each request.
	Timeout time.Duration
}

// Client calls one homeserver. It is safe for concurrent use.
type Client struct {
	options Options
	url     *url.URL
	http    *http.Client
	// known holds the [software], once it was asked for.
	known *atomic.Int32
}

// New returns a client. It does not call the server.
func New(options Options) (*Client, error) {
	base, err := mautrix.ParseAndNormalizeBaseURL(strings.TrimRight(options.URL, "/"))
	if err != nil {
		return nil, fmt.Errorf("matrix.homeserver_url: %w", err)
	}
	return &Client{options, base, web.NewClient(marking{&http.Transport{
		DialContext:         (&net.Dialer{Timeout: 10 * time.Second}).DialContext,
		MaxIdleConnsPerHost: 16,
		// Shorter than servers wait, so that an account is not requested on a closing connection.
		IdleConnTimeout: 4 * time.Second,
	}}, options.Timeout), new(atomic.Int32)}, nil
}

// Anonymous returns the client without its access token: it sees what anyone can.
func (c *Client) Anonymous() *Client {
	anonymous := *c
	anonymous.options.AccessToken = ""
	return &anonymous
}

// UserID returns the Matrix id of a local name.
func (c *Client) UserID(name string) id.UserID { return id.NewUserID(name, c.options.ServerName) }

// as returns a client that never retries, with an access token or none.
func (c *Client) as(accessToken string) *mautrix.Client {
	client, _ := mautrix.NewClient("", "", accessToken) // an empty URL parses
	client.HomeserverURL, client.Client = c.url, c.http
	client.UserAgent, client.ResponseSizeLimit = "usher", maxAnswer
	return client
}

// get decodes the answer for a path, whose parts it escapes.
func (c *Client) get(ctx context.Context, accessToken string, into any, query url.Values, path ...any) error {
	target := mautrix.BuildURL(c.url, path...)
	target.RawQuery = query.Encode()
	_, err := c.as(accessToken).MakeRequest(ctx, http.MethodGet, target.String(), nil, into)
	return err
}

// Probe returns a few words on a server that answers.
func (c *Client) Probe(ctx context.Context) (string, error) {
	answer, err := c.as("").Versions(ctx)
	if err != nil {
		return "", unreachable(err)
	}
	if len(answer.Versions) == 0 {
		return "", errors.New("it does not answer like a Matrix homeserver")
	}
	return fmt.Sprintf("%s, Matrix %s", c.options.ServerName, answer.GetLatest()), nil
}

type callerKey struct{}

// caller is a client that has been waiting since then.
type caller struct {
	addr  netip.Addr
	since time.Time
}

// OnBehalfOf makes requests under ctx carry a client's address, so that the
// homeserver's rate limits and records apply to that client and not to usher.
func OnBehalfOf(ctx context.Context, client netip.Addr) context.Context {
	return context.WithValue(ctx, callerKey{}, caller{client, time.Now()})
}

// marking adds the headers that every request has.
type marking struct{ next http.RoundTripper }

func (m marking) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set(wire.HopHeader, "1")
	if client, _ := r.Context().Value(callerKey{}).(caller); client.addr.IsValid() {
		r.Header.Set("X-Forwarded-For", client.addr.String())
	}
	return m.next.RoundTrip(r)
}

func unreachable(err error) error { return fmt.Errorf("%w: %w", tokens.ErrUnreachable, err) }
