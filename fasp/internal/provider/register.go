package provider

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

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
	invite                  tokens.Invite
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
		ID: random.ID("srv", a.Now()), Domain: domain, Method: a.form.Method, Email: a.form.Email, InviteID: a.invite.ID,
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
	case !answer.OK():
		return a.explainRefusal(ctx, peer.BaseURL, answer.Status)
	}
	peer.Fingerprint, peer.Secrets.PrivateKey = wire.Fingerprint(public), private
	if err := readRegistered(answer.Body, peer); err != nil {
		return fail(BadAnswer, "the answer of %s: %s", endpoint, err)
	}
	return nil
}

// explainRefusal advises on a status from /registration. Mastodon gives 500 both
// when FASP is off and when it has an entry for this provider already.
func (a *attempt) explainRefusal(ctx context.Context, baseURL string, status int) *Failure {
	const (
		deleteOld = "delete the old entry for this provider in the server's administration, finished or not, and try again"
		turnOn    = "Mastodon does so unless EXPERIMENTAL_FEATURES=fasp is set"
	)
	answered := baseURL + "/registration answered " + statusLine(status)
	switch {
	case status == http.StatusInternalServerError && a.registeredBefore(ctx, baseURL):
		return fail(Registered, "%s. Mastodon keeps one registration for each provider: %s", answered, deleteOld)
	case status == http.StatusInternalServerError:
		return fail(NoFASP, "%s. %s. If it is set, %s", answered, turnOn, deleteOld)
	case status == http.StatusNotFound && a.invite.Domain != "":
		return fail(NoFASP, "%s. %s. If the server's pages are on another host, %s must redirect /.well-known/webfinger there",
			answered, turnOn, a.address.Domain())
	case status == http.StatusNotFound:
		return fail(NoFASP, "%s. %s. If the server's pages are on another host, give that as its address", answered, turnOn)
	case status > http.StatusNotImplemented || status == http.StatusTooManyRequests:
		return fail(Unreachable, "%s: try again when the server is well", answered)
	}
	return fail(BadAnswer, "%s", answered)
}

// registeredBefore also knows a server that has since been removed here.
func (a *attempt) registeredBefore(ctx context.Context, baseURL string) bool {
	for r, err := range a.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Service: tokens.FASP}) {
		if err == nil && r.Settled() && r.Name == a.address.Domain() {
			return true
		}
	}
	servers, _ := a.Servers.List(ctx) // without them the advice names both causes
	return slices.ContainsFunc(servers, func(s admin.Server) bool { return s.BaseURL == baseURL })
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
