package provider

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
)

// maxUpstreamAnswer bounds what the upstream sends back, in bytes.
const maxUpstreamAnswer = 4 << 20

// newUpstreamClient allows any address, since the operator chose it.
func newUpstreamClient(timeout time.Duration) *http.Client {
	client := netguard.NewClient(true)
	client.Timeout = timeout
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return client
}

// forward hands a server's call to the upstream. The request is built anew, with
// only the headers named here, so a caller cannot pass for another.
func (p *Provider) forward(c *call, capability wire.Capability) wire.Answer {
	request, err := p.upstreamRequest(c.Context(), c.Method, c.path, c.body)
	if err != nil {
		return unclearPath()
	}
	copyHeaders(request.Header, c.Header, "Accept", "Accept-Language", "Content-Type")
	request.Header.Set("Usher-Server-Id", c.from.ID)
	request.Header.Set("Usher-Server-Domain", c.from.Domain)
	request.Header.Set("Usher-Server-Method", string(c.from.Method))
	request.Header.Set("Usher-Capability", capability.ID)

	answer, err := wire.Fetch(p.upstream, request, maxUpstreamAnswer)
	if err == nil && c.isAnnouncement() && answer.Status >= http.StatusBadRequest {
		err = fmt.Errorf("it answered an announcement with %s", statusLine(answer.Status))
	}
	if err != nil {
		if c.Context().Err() == nil {
			p.Log.Warn("the FASP upstream failed", "server", c.from.ID, "capability", capability.ID, "error", err)
		}
		return wire.Problem(gatewayStatus(err), "the program behind the provider gave no usable answer: try again later")
	}
	return relay(answer, relocation{from: p.Settings.Upstream, to: p.baseURL(), path: c.path})
}

func (p *Provider) upstreamRequest(ctx context.Context, method, path string, body []byte) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, p.Settings.Upstream+path, bytes.NewReader(body))
	if err == nil && p.Settings.UpstreamSecret != "" {
		request.Header.Set("Authorization", "Bearer "+string(p.Settings.UpstreamSecret))
	}
	return request, err
}

// relay keeps what of an answer may cross the gateway.
func relay(answer wire.Answer, moved relocation) wire.Answer {
	header := http.Header{}
	copyHeaders(header, answer.Header, "Content-Type", "Content-Encoding", "Content-Language", "Retry-After", "Allow")
	for _, line := range answer.Header.Values("Link") {
		header.Add("Link", moved.links(line))
	}
	if location := answer.Header.Get("Location"); location != "" {
		header.Set("Location", moved.reference(location))
	}
	answer.Header = header
	return answer
}

func copyHeaders(to, from http.Header, names ...string) {
	for _, name := range names {
		if lines, ok := from[name]; ok {
			to[name] = lines
		}
	}
}

func gatewayStatus(err error) int {
	if errors.Is(err, context.DeadlineExceeded) {
		return http.StatusGatewayTimeout
	}
	return http.StatusBadGateway
}

// ProbeUpstream asks whether the upstream is there. It need not serve its base
// URL, so any answer will do but a proxy's word that it is down.
func (p *Provider) ProbeUpstream(ctx context.Context) (string, error) {
	request, err := p.upstreamRequest(ctx, http.MethodGet, "/", nil)
	if err != nil {
		return "", err
	}
	answer, err := wire.Fetch(p.upstream, request, maxUpstreamAnswer)
	if err != nil {
		return "", err
	}
	if answer.Status >= http.StatusBadGateway && answer.Status <= http.StatusGatewayTimeout {
		return "", fmt.Errorf("it answers %s", statusLine(answer.Status))
	}
	return "it answers", nil
}
