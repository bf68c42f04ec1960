package provider

import (
	"net/http"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

func (c *call) isAnnouncement() bool {
	return c.Method == http.MethodPost && c.is(wire.DataSharing, "v0", "announcements")
}

// dropAnnouncement turns the refusal of an announcement into 204. On Mastodon any
// error fails the job that tells every other provider of the same event. A
// refusal that the sender must act on, of its body or its credentials, stands.
func (p *Provider) dropAnnouncement(c *call, answer wire.Answer) wire.Answer {
	switch status := answer.Status; {
	case status == http.StatusForbidden && answer.Header.Get("WWW-Authenticate") == "",
		status == http.StatusNotFound, status == http.StatusTooManyRequests, status >= http.StatusInternalServerError:
		p.Log.Debug("dropped an announcement", "server", c.from.ID, "status", status)
		return wire.Empty(http.StatusNoContent)
	}
	return answer
}
