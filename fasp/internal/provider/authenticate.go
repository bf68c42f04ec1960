package provider

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/oauth"
	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
)

// call is a request from a registered server.
type call struct {
	*http.Request
	from registry.Peer
	// grant is what the access token allows, under the earlier draft.
	grant oauth.Grant
	// path follows the base URL, and has the query.
	path     string
	segments []string
	body     []byte
	// endTurn is set once the call has its turn.
	endTurn func()
}

// may reports whether the call's credentials reach a scope. A signature reaches all.
func (c *call) may(scope string) bool {
	return c.from.Method == admin.MethodKeys || c.grant.Covers(scope)
}

// signer returns what signs messages to a server, or nil under the earlier draft.
func signer(to registry.Peer) *httpsig.Signer {
	if to.Method != admin.MethodKeys {
		return nil
	}
	return &httpsig.Signer{KeyID: to.Secrets.FASPID, Key: to.Secrets.PrivateKey}
}

// refusal is why credentials are not accepted, as opposed to why they could not be judged.
type refusal struct {
	server string // the id, if it is a registered server's
	reason error
}

func (r *refusal) Error() string { return r.reason.Error() }

// authenticate fills in who is calling. It reads no body, so a stranger's costs no memory.
func (p *Provider) authenticate(c *call) error {
	signatures, err := httpsig.Parse(c.Header)
	if token := web.Bearer(c.Request); token != "" && errors.Is(err, httpsig.ErrUnsigned) {
		return p.byAccessToken(c, token)
	}
	if err != nil {
		return &refusal{reason: err}
	}
	message := httpsig.Message{Method: c.Method, TargetURI: p.baseURL() + c.path, Header: c.Header}
	refused := &refusal{reason: errors.New("the signature's keyid is not the id of a registered server")}
	for _, signature := range signatures {
		peer, err := p.Servers.Peer(c.Context(), signature.KeyID)
		if err != nil && !errors.Is(err, admin.ErrNoServer) {
			return err
		}
		if peer.Method != admin.MethodKeys {
			continue
		}
		if err = signature.Verify(message, peer.Secrets.ServerKey, p.Now()); err == nil {
			c.from = peer
			return nil
		}
		refused = &refusal{peer.ID, fmt.Errorf("%w (the base URL here is %s)", err, p.baseURL())}
	}
	return refused
}

func (p *Provider) byAccessToken(c *call, token string) (err error) {
	c.grant, err = oauth.Verify(token, p.Now(), func(string) ([]byte, error) { return p.accessKey, nil })
	if err != nil {
		return &refusal{reason: errors.New("the access token is not valid, or has expired")}
	}
	c.from, err = p.Servers.ByClientID(c.Context(), c.grant.ClientID)
	if errors.Is(err, admin.ErrNoServer) {
		return &refusal{reason: errors.New("the access token's client was regenerated or removed")}
	}
	return err
}

// noteRefusal logs a refusal, unless its address has had so many that it gets the
// answer returned instead. Calls that authenticate are never held up by this.
func (p *Provider) noteRefusal(r *http.Request, refused *refusal) *wire.Answer {
	if wait := p.refusals.Take(ratelimit.Network(web.ClientAddr(r)), p.Now()); wait > 0 {
		return new(tooMany(wait))
	}
	p.Log.Warn("refused a FASP call", "server", refused.server, "reason", refused.reason)
	return nil
}

// unauthorized keeps the reason for the log.
func (p *Provider) unauthorized(r *http.Request, refused *refusal) wire.Answer {
	if limited := p.noteRefusal(r, refused); limited != nil {
		return *limited
	}
	answer := wire.Problem(http.StatusUnauthorized, "the signature or access token is not accepted: the provider's log says why")
	answer.Header.Set("WWW-Authenticate", `Bearer realm="fasp"`)
	return answer
}
