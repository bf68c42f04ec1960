package provider

import (
	"context"
	"encoding/hex"
	"errors"
	"net/netip"
	"net/url"
	"time"

	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/tokens"
)

// SignInRoute is the page of a server's admin. Its key parameter is the private link's secret.
const SignInRoute = BaseRoute + "/sign_in"

// SignInPath returns the route of the private link with this key.
func SignInPath(key string) string { return SignInRoute + "?key=" + url.QueryEscape(key) }

// Receipt is what a server's admin takes away from a sign-up.
type Receipt struct {
	ServerID          string    `json:"server_id"`
	Domain            string    `json:"domain"`
	Fingerprint       string    `json:"fingerprint,omitempty"`
	CompletionURI     string    `json:"completion_uri,omitempty"`
	RegistrationToken string    `json:"registration_token,omitempty"`
	ExpiresAt         time.Time `json:"expires_at,omitzero"`
	SignInURL         string    `json:"sign_in_url"`
}

// SignUp registers a server for one use of the ticket's invite. What the admin can
// mend is a [*Failure]. The same ticket and server again give the same receipt, so
// a double click or a reload registers nothing twice.
func (p *Provider) SignUp(ctx context.Context, invite tokens.Invite, ticket tokens.Ticket, form Form, from netip.Addr) (Receipt, error) {
	address, failure := p.check(form)
	if failure != nil {
		return Receipt{}, failure
	}
	// A failure costs no use, so only this keeps an invite from driving requests without end.
	network := ratelimit.Network(from)
	if wait := p.failedSignUps.Wait(network, p.Now()); wait > 0 {
		return Receipt{}, &tokens.LimitError{RetryAfter: wait}
	}
	if !address.Within(invite.Domain) {
		if address, failure = p.boundAddress(ctx, address, invite.Domain); failure != nil {
			p.failedSignUps.Take(network, p.Now())
			return Receipt{}, failure
		}
	}
	attempt := &attempt{
		Provider: p, address: address, form: form, invite: invite,
		signInKey: p.secretOf(ticket, "sign in"), clientSecret: p.secretOf(ticket, "client"),
	}
	ctx = event.WithActor(ctx, actor(address.Domain()))
	_, err := p.Ledger.Redeem(ctx, ticket, tokens.Intent{Service: tokens.FASP, Name: address.Domain(), From: from}, attempt)
	switch {
	case err == nil:
		p.Log.Info("a fediverse server signed up", "server", attempt.stored.ID, "invite", invite.ID)
		return attempt.receiptFor(attempt.stored)
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		return attempt.earlierReceipt(ctx)
	case errors.Is(err, tokens.ErrNameTaken):
		return Receipt{}, fail(Busy, "another sign-up for %s is under way: try again in a few minutes", address.Domain())
	}
	if failure, ok := errors.AsType[*Failure](err); ok {
		p.failedSignUps.Take(network, p.Now())
		p.Log.Info("a fediverse server's sign-up failed", "invite", invite.ID, "cause", failure.Cause, "detail", failure.Detail)
	}
	return Receipt{}, err
}

// secretOf derives a secret from the ticket, so that it can be shown to the same
// sign-up again although only its hash is stored.
func (p *Provider) secretOf(ticket tokens.Ticket, purpose string) string {
	return hex.EncodeToString(p.signUpSecrets.Hash(purpose + " " + string(ticket)))
}

// earlierReceipt gives [tokens.ErrAlreadyRedeemed] if the ticket's registration is
// not the one asked for now, or no longer stands as it was made.
func (a *attempt) earlierReceipt(ctx context.Context) (Receipt, error) {
	peer, err := a.Servers.BySignInKey(ctx, a.signInKey)
	if err == nil && peer.Method == admin.MethodJWT {
		_, err = a.Servers.ByCredentials(ctx, peer.ClientID, a.clientSecret)
	}
	if err != nil && !errors.Is(err, admin.ErrNoServer) {
		return Receipt{}, err
	}
	if err != nil || peer.Domain != a.address.Domain() || peer.Method != a.form.Method {
		return Receipt{}, tokens.ErrAlreadyRedeemed
	}
	return a.receiptFor(peer)
}

func (a *attempt) receiptFor(peer registry.Peer) (Receipt, error) {
	receipt, err := a.receipt(peer, a.clientSecret)
	receipt.SignInURL = a.Links.URL(SignInPath(a.signInKey))
	return receipt, err
}

func (p *Provider) receipt(peer registry.Peer, clientSecret string) (r Receipt, err error) {
	r = Receipt{ServerID: peer.ID, Domain: peer.Domain, Fingerprint: peer.Fingerprint, CompletionURI: peer.CompletionURI}
	if peer.Method == admin.MethodJWT {
		token := wire.Token{Issuer: p.baseURL(), ClientID: peer.ClientID, ClientSecret: clientSecret, ExpiresAt: peer.ConnectBy}
		r.ExpiresAt = peer.ConnectBy.UTC()
		r.RegistrationToken, err = token.Sign(p.registrationKey)
	}
	return r, err
}
