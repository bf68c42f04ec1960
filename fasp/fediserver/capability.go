package fediserver

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/usher-invites/usher/fasp/internal/wire"
)

var errNotAccepted = errors.New("the provider has not been accepted")

// Info asks an accepted provider what it offers now. Links that are not HTTP(S) are left out.
func (s *Server) Info(ctx context.Context, id string) (Info, error) {
	r, err := s.accepted(ctx, id)
	if err != nil {
		return Info{}, err
	}
	return s.info(ctx, r)
}

func (s *Server) accepted(ctx context.Context, id string) (record, error) {
	r, err := s.load(ctx, id)
	if err == nil && !r.Accepted {
		err = errNotAccepted
	}
	return r, err
}

func (s *Server) info(ctx context.Context, r record) (Info, error) {
	call := wire.Call{Method: http.MethodGet, Path: "/provider_info"}
	answer, err := s.send(ctx, r, wire.SetupScope, call)
	if err := succeeded(call, answer, err); err != nil {
		return Info{}, err
	}
	var sent wire.ProviderInfo
	if json.Unmarshal(answer.Body, &sent) != nil || sent.Name == "" {
		return Info{}, errors.New("the provider's provider_info is not a JSON object with a name and capabilities")
	}
	info := Info{Name: sent.Name, PrivacyPolicies: map[string]string{}, ContactEmail: sent.ContactEmail, FediverseAccount: sent.FediverseAccount}
	if _, err := wire.ParseLink(sent.SignInURL); err == nil {
		info.SignInURL = sent.SignInURL
	}
	for _, policy := range sent.PrivacyPolicy {
		if _, err := wire.ParseLink(policy.URL); err == nil {
			info.PrivacyPolicies[policy.Language] = policy.URL
		}
	}
	for _, capability := range sent.Capabilities {
		if offered := (Capability{capability.ID, capability.Version}); s.supports(offered) {
			info.Capabilities = append(info.Capabilities, offered)
		}
	}
	return info, nil
}

func (s *Server) supports(offered Capability) bool {
	return slices.ContainsFunc(s.config.Capabilities, offered.same)
}

// same ignores minor versions, as paths and activation do.
func (c Capability) same(other Capability) bool {
	return c.ID == other.ID && wire.Major(c.Version) == wire.Major(other.Version)
}

// Enable starts using one of the capabilities in a provider's [Info], and tells it so.
func (s *Server) Enable(ctx context.Context, id string, capability Capability) error {
	before, err := s.accepted(ctx, id)
	if err != nil {
		return err
	}
	if !s.supports(capability) {
		return fmt.Errorf("the capability %q in version %q is not in Config.Capabilities", capability.ID, capability.Version)
	}
	// The provider may call for it before it answers.
	r, err := s.setEnabled(ctx, id, capability, true)
	if err != nil {
		return err
	}
	if err = s.announce(ctx, r, http.MethodPost, capability); err != nil && !slices.ContainsFunc(before.Enabled, capability.same) {
		_, undoErr := s.setEnabled(context.WithoutCancel(ctx), id, capability, false)
		return errors.Join(err, undoErr)
	}
	return err
}

// Disable stops using a capability, such as one in [Provider.Enabled]. It is off
// even if the provider cannot be told.
func (s *Server) Disable(ctx context.Context, id string, capability Capability) error {
	if _, err := s.accepted(ctx, id); err != nil {
		return err
	}
	r, err := s.setEnabled(ctx, id, capability, false)
	if err != nil {
		return err
	}
	return s.announce(ctx, r, http.MethodDelete, capability)
}

func (s *Server) setEnabled(ctx context.Context, id string, capability Capability, on bool) (record, error) {
	return s.update(ctx, id, func(r *record) {
		r.Enabled = slices.DeleteFunc(r.Enabled, capability.same)
		if on {
			r.Enabled = append(r.Enabled, capability)
		}
	})
}

func (s *Server) announce(ctx context.Context, r record, method string, capability Capability) error {
	call := wire.Call{
		Method: method,
		Path:   "/capabilities/" + url.PathEscape(capability.ID) + "/" + url.PathEscape(wire.Major(capability.Version)) + "/activation",
	}
	answer, err := s.send(ctx, r, wire.SetupScope, call)
	if r.OAuth != nil && answer.Status == http.StatusNotFound {
		return nil // the earlier draft has no such call, so a provider need not know it
	}
	return succeeded(call, answer, err)
}
