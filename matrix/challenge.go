package matrix

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/usher-invites/usher/matrix/internal/session"
	"github.com/usher-invites/usher/matrix/internal/wire"
)

// challenge is the session as its client sees it: usher's stages, and behind the
// relay the homeserver's, without a trace of the private token.
func (reg *registration) challenge(s *session.Session, attempted bool, failed *wire.Error) wire.Challenge {
	c := wire.Challenge{Session: s.ID, Params: reg.params(s)}
	flows := s.Upstream.Flows
	if len(flows) == 0 {
		flows = []wire.Flow{{}}
	}
	for _, flow := range flows {
		// The token comes first, so that a client shows it before it asks for mail.
		stages := []string{wire.StageToken}
		if reg.Terms.URL != "" && !slices.Contains(flow.Stages, wire.StageTerms) {
			stages = append(stages, wire.StageTerms)
		}
		c.Flows = append(c.Flows, wire.Flow{Stages: append(stages, withoutToken(flow.Stages)...)})
	}
	if attempted {
		c.Completed = completed(s)
	}
	if failed != nil {
		c.Code, c.Message, c.RetryAfterMS = failed.Code, failed.Message, failed.RetryAfterMS
	}
	return c
}

func withoutToken(stages []string) []string {
	return slices.DeleteFunc(slices.Clone(stages), wire.IsTokenStage)
}

func completed(s *session.Session) []string {
	stages := []string{}
	if s.Ticket != "" {
		stages = append(stages, wire.StageToken)
		if s.Unstable {
			stages = append(stages, wire.StageTokenUnstable)
		}
	}
	stages = append(stages, withoutToken(s.Upstream.Completed)...)
	if s.TermsAccepted && !slices.Contains(stages, wire.StageTerms) {
		stages = append(stages, wire.StageTerms)
	}
	return stages
}

// termsParams are the parameters of m.login.terms. A policy has a version, and a
// [wire.Policy] under the code of each language. Continuwuity lists a version among
// the policies themselves.
type termsParams struct {
	Policies map[string]json.RawMessage `json:"policies"`
}

// params adds usher's terms to those of the homeserver.
func (reg *registration) params(s *session.Session) map[string]json.RawMessage {
	params := map[string]json.RawMessage{}
	maps.Copy(params, s.Upstream.Params)
	if reg.Terms.URL == "" {
		return params
	}
	var terms termsParams
	if json.Unmarshal(params[wire.StageTerms], &terms) != nil || terms.Policies == nil {
		terms.Policies = map[string]json.RawMessage{}
	}
	key := "terms_of_service"
	if terms.Policies[key] != nil {
		key = "community_terms"
	}
	terms.Policies[key] = encode(map[string]json.RawMessage{
		"version": encode(reg.Terms.Version), "en": encode(wire.Policy{Name: reg.Terms.Name, URL: reg.Terms.URL}),
	})
	params[wire.StageTerms] = encode(terms)
	return params
}

// policies returns each document to accept, in the language if it exists in it.
func (reg *registration) policies(s *session.Session, language string) (policies []wire.Policy) {
	var terms termsParams
	_ = json.Unmarshal(reg.params(s)[wire.StageTerms], &terms) // without terms there is nothing to list
	for _, key := range slices.Sorted(maps.Keys(terms.Policies)) {
		var translations map[string]json.RawMessage
		_ = json.Unmarshal(terms.Policies[key], &translations) // a version has none
		for _, code := range append([]string{language, "en"}, slices.Sorted(maps.Keys(translations))...) {
			var policy wire.Policy
			if json.Unmarshal(translations[code], &policy) == nil && policy.URL != "" {
				policies = append(policies, policy)
				break
			}
		}
	}
	return policies
}
