package provider

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/usher-invites/usher/fasp/internal/registry"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
)

// attempt is one sign-up, as the [tokens.Accounts] that the ledger calls.
type attempt struct {
	*Provider
	address                 Address
	form                    Form
	inviteID                string
	signInKey, clientSecret string
	stored                  registry.Peer
}

// Create registers the server. Whatever the server has been told, a registration
// that is not stored here can never be used, so every error before the last step
// is certain to have made nothing.
func (a *attempt) Create(ctx context.Context, domain, _ string) error {
	redemptionID, err := a.unsettled(ctx, domain)
	if err != nil {
		return fmt.Errorf("%w: read the sign-up's redemption: %w", tokens.ErrUnreachable, err)
	}
	peer := registry.Peer{Server: admin.Server{
		ID: random.ID("srv", a.Now()), Domain: domain, Method: a.form.Method, Email: a.form.Email, InviteID: a.inviteID,
	}}
	if peer.Method == admin.MethodJWT {
		peer.ClientID, peer.ConnectBy = a.newClient()
	} else if failure := a.exchangeKeys(ctx, &peer); failure != nil {
		return failure
	}
	a.stored = peer
	return a.Servers.Register(ctx, registry.Registration{
		Peer: peer, RedemptionID: redemptionID, SignInKey: a.signInKey, ClientSecret: a.clientSecret,
	})
}

func (a *attempt) findBaseURL(ctx context.Context) (string, *Failure) {
	if a.form.BaseURL != "" {
		return a.checkBaseURL(ctx, a.address, a.form.BaseURL)
	}
	base, failure := a.discover(ctx, a.address)
	if failure != nil {
		return "", failure
	}
	return base.String(), nil
}

// exchangeKeys posts the registration once: on Mastodon each post leaves a request
// for the admin to look at.
func (a *attempt) exchangeKeys(ctx context.Context, peer *registry.Peer) (failure *Failure) {
	select {
	case a.exchanges <- struct{}{}:
		defer func() { <-a.exchanges }()
	case <-ctx.Done():
		return fail(Busy, "too many sign-ups are under way: try again in a few minutes")
	}
	if peer.BaseURL, failure = a.findBaseURL(ctx); failure != nil {
		return failure
	}
	public, private, _ := ed25519.GenerateKey(nil) // crypto/rand does not fail
	body, _ := json.Marshal(wire.Registration{
		Name: a.Settings.Name, BaseURL: a.baseURL(), ServerID: wire.ID(peer.ID), PublicKey: wire.EncodeKey(public),
	})
	endpoint := peer.BaseURL + "/registration"
	answer, err := a.caller.Plain(ctx, wire.Call{Method: http.MethodPost, BaseURL: peer.BaseURL, Path: "/registration", Body: body})
	switch {
	case err != nil:
		return failedAt(endpoint, err)
	case answer.Status == http.StatusNotFound || answer.Status == http.StatusInternalServerError:
		return fail(NoFASP, "%s answered %s. Mastodon does so unless EXPERIMENTAL_FEATURES=fasp is set. "+
			"If the server's pages are on another host, give that as its address", endpoint, statusLine(answer.Status))
	case !answer.OK():
		return fail(BadAnswer, "%s answered %s", endpoint, statusLine(answer.Status))
	}
	peer.Fingerprint, peer.Secrets.PrivateKey = wire.Fingerprint(public), private
	if err := readRegistered(answer.Body, peer); err != nil {
		return fail(BadAnswer, "the answer of %s: %s", endpoint, err)
	}
	return nil
}

func readRegistered(body []byte, into *registry.Peer) (err error) {
	var registered wire.Registered
	if json.Unmarshal(body, &registered) != nil || !registered.FASPID.Valid() {
		return errors.New("it is not a JSON object with a faspId of printable ASCII")
	}
	if into.Secrets.ServerKey, err = wire.DecodeKey(registered.PublicKey); err != nil {
		return err
	}
	completion, err := wire.ParseLink(registered.CompletionURI)
	if err != nil {
		return fmt.Errorf("registrationCompletionUri %w", err)
	}
	into.Secrets.FASPID, into.CompletionURI = string(registered.FASPID), completion.String()
	return nil
}
