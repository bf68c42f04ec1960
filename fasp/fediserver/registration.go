package fediserver

import (
	"context"
	"crypto/ed25519"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/fasp/internal/httpsig"
	"github.com/usher-invites/usher/fasp/internal/netguard"
	"github.com/usher-invites/usher/fasp/internal/wire"
	"github.com/usher-invites/usher/internal/secret/random"
)

const (
	// maxWaiting bounds the requests that strangers can leave. The oldest gives way.
	maxWaiting = 100
	maxName    = 500
)

// register serves POST /registration, which anyone may call.
func (s *Server) register(w http.ResponseWriter, r *http.Request) wire.Answer {
	body, unread := wire.ReadBody(w, r)
	if unread != nil {
		return *unread
	}
	if r.Header.Get("Content-Digest") != "" {
		if err := httpsig.CheckDigest(r.Header, body); err != nil {
			return wire.Problem(http.StatusUnauthorized, "%s", err)
		}
	}
	asking, err := s.readRegistration(body)
	if err != nil {
		return wire.Problem(http.StatusUnprocessableEntity, "%s", err)
	}
	if err := s.addWaiting(r.Context(), asking); err != nil {
		return unavailable()
	}
	return wire.JSON(http.StatusCreated, wire.Registered{
		FASPID: wire.ID(asking.ID), CompletionURI: s.config.CompletionURL,
		PublicKey: wire.EncodeKey(asking.Keys.Own.Public().(ed25519.PublicKey)),
	})
}

func (s *Server) readRegistration(body []byte) (record, error) {
	var sent wire.Registration
	if json.Unmarshal(body, &sent) != nil || strings.TrimSpace(sent.Name) == "" || len(sent.Name) > maxName || !sent.ServerID.Valid() {
		return record{}, fmt.Errorf("send a JSON object with a name of at most %d bytes, baseUrl, serverId and publicKey", maxName)
	}
	base, err := s.providerURL(sent.BaseURL)
	if err != nil {
		return record{}, err
	}
	key, err := wire.DecodeKey(sent.PublicKey)
	if err != nil {
		return record{}, err
	}
	_, own, err := ed25519.GenerateKey(nil)
	provider := newProvider(sent.Name, base)
	provider.Fingerprint = wire.Fingerprint(key)
	return record{Provider: provider, Keys: &keys{string(sent.ServerID), own, key}}, err
}

func newProvider(name string, base *url.URL) Provider {
	return Provider{ID: random.Text(20), Name: name, BaseURL: base.String(), CreatedAt: time.Now().UTC()}
}

func (s *Server) providerURL(text string) (*url.URL, error) {
	base, err := wire.ParseBaseURL(text)
	if err == nil && !s.config.AllowPrivateAddresses {
		err = netguard.CheckURL(base)
	}
	if err != nil {
		return nil, fmt.Errorf("the provider's base URL: %w", err)
	}
	return base, nil
}

func (s *Server) addWaiting(ctx context.Context, asking record) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	providers, err := s.Providers(ctx)
	if err != nil {
		return err
	}
	if waiting := slices.DeleteFunc(providers, func(p Provider) bool { return p.Accepted }); len(waiting) >= maxWaiting {
		if err := s.config.Store.Delete(ctx, waiting[0].ID); err != nil {
			return err
		}
	}
	return s.save(ctx, asking)
}

// Accept takes on a provider that has asked to be registered. The provider learns
// of it from the call for its Info, so if that fails it stays waiting.
func (s *Server) Accept(ctx context.Context, id string) (Info, error) {
	r, err := s.load(ctx, id)
	if err != nil {
		return Info{}, err
	}
	info, err := s.info(ctx, r)
	if err != nil {
		return Info{}, err
	}
	_, err = s.update(ctx, id, func(r *record) { r.Accepted = true })
	return info, err
}

// Remove declines a waiting provider, or ends an accepted one. It is not told.
func (s *Server) Remove(ctx context.Context, id string) error {
	s.changing.Lock()
	defer s.changing.Unlock()
	if _, err := s.load(ctx, id); errors.Is(err, ErrNotFound) {
		return err
	}
	return s.config.Store.Delete(ctx, id)
}
