package fediserver

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/usher-invites/usher/fasp/internal/oauth"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/secret/random"
)

// AddToken takes on a provider of the earlier draft. It validates the registration
// token that the admin pasted, signs in with it, and sends the provider credentials
// of its own. The error is fit to show the admin, and after one nothing is kept.
func (s *Server) AddToken(ctx context.Context, registrationToken string) (Provider, error) {
	token, err := wire.ParseToken(registrationToken, time.Now())
	if err != nil {
		return Provider{}, err
	}
	base, err := s.providerURL(token.Issuer)
	if err != nil {
		return Provider{}, err
	}
	r := record{Provider: newProvider(base.Host, base), OAuth: &client{
		OwnID: token.ClientID, OwnSecret: token.ClientSecret, ProviderSecret: random.Secret(), TokenKey: []byte(random.Secret()),
	}}
	// The provider may try its credentials before it answers.
	r.Accepted = true
	if err := s.addClient(ctx, r); err != nil {
		return Provider{}, err
	}
	var info Info
	if err = s.sendCredentials(ctx, r); err == nil {
		info, err = s.info(ctx, r)
	}
	if err != nil {
		return Provider{}, errors.Join(err, s.Remove(context.WithoutCancel(ctx), r.ID))
	}
	r, err = s.update(ctx, r.ID, func(r *record) { r.Name = info.Name })
	return r.Provider, err
}

// addClient refuses a token that is in use. The provider keeps one set of this
// server's credentials for it, so a second record would cut off the first.
func (s *Server) addClient(ctx context.Context, added record) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	records, err := s.records(ctx)
	if err != nil {
		return err
	}
	for _, r := range records {
		if r.OAuth != nil && r.OAuth.OwnID == added.OAuth.OwnID && r.BaseURL == added.BaseURL {
			return errors.New("this token's provider has been added already: remove it first to add it anew")
		}
	}
	return s.save(ctx, added)
}

func (s *Server) sendCredentials(ctx context.Context, r record) error {
	body, err := json.Marshal(wire.ClientCredentials{BaseURL: s.base.String(), ClientID: r.ID, ClientSecret: r.OAuth.ProviderSecret})
	if err != nil {
		return err
	}
	call := wire.Call{Method: http.MethodPost, BaseURL: r.BaseURL, Path: "/client_credentials", Body: body}
	answer, err := s.caller.Bearer(ctx, call, r.OAuth.with(wire.SetupScope))
	return succeeded(call, answer, err)
}

func (c *client) with(scope string) wire.Client {
	return wire.Client{ID: c.OwnID, Secret: c.OwnSecret, Scope: scope}
}

// serveToken gives a provider access tokens for the capabilities that are enabled.
func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	request, invalid := oauth.ReadRequest(w, r)
	if invalid != nil {
		invalid.Write(w)
		return
	}
	provider, err := s.load(r.Context(), request.ClientID)
	if err != nil && !errors.Is(err, ErrNotFound) {
		unavailable().Write(w, r, nil, time.Now())
		return
	}
	if provider.OAuth == nil || subtle.ConstantTimeCompare([]byte(request.Secret), []byte(provider.OAuth.ProviderSecret)) == 0 {
		oauth.InvalidClient().Write(w)
		return
	}
	var offered []string
	for _, capability := range provider.Enabled {
		offered = append(offered, wire.ServerScopePrefix+capability.ID)
	}
	grant, invalid := request.Grant(offered)
	if invalid != nil {
		invalid.Write(w)
		return
	}
	grant.Write(w, provider.OAuth.TokenKey, time.Now())
}
