package wire

import (
	"encoding/json"
	"slices"
)

// The stages of user-interactive authentication that usher knows by name.
const (
	StageToken         = "m.login.registration_token"
	StageTokenUnstable = "org.matrix.msc3231.login.registration_token"
	StageDummy         = "m.login.dummy"
	StageTerms         = "m.login.terms"
	StageCaptcha       = "m.login.recaptcha"
	StageEmail         = "m.login.email.identity"
	StagePhone         = "m.login.msisdn"
)

// IsTokenStage reports whether stage is the registration token, under either name.
func IsTokenStage(stage string) bool { return stage == StageToken || stage == StageTokenUnstable }

// Auth is a client's attempt at a stage.
type Auth struct {
	Type    string `json:"type,omitempty"`
	Session string `json:"session,omitempty"`
	Token   string `json:"token,omitempty"`
}

// Flow is a list of stages that together admit a client.
type Flow struct {
	Stages []string `json:"stages"`
}

// TokenStage returns the flow's name for the token stage, or nothing if it has none.
func (f Flow) TokenStage() string {
	if n := slices.IndexFunc(f.Stages, IsTokenStage); n >= 0 {
		return f.Stages[n]
	}
	return ""
}

// Challenge is the body of a 401: how far a session is, and why its last stage failed.
type Challenge struct {
	Session   string                     `json:"session"`
	Flows     []Flow                     `json:"flows"`
	Params    map[string]json.RawMessage `json:"params"`
	Completed []string                   `json:"completed,omitzero"`
	Code      string                     `json:"errcode,omitempty"`
	Message   string                     `json:"error,omitempty"`
	// RetryAfterMS is when the failed stage may succeed.
	RetryAfterMS int64 `json:"retry_after_ms,omitempty"`
}

// Offers reports whether any flow has the stage.
func (c Challenge) Offers(stage string) bool {
	return slices.ContainsFunc(c.Flows, func(f Flow) bool { return slices.Contains(f.Stages, stage) })
}

// Fulfilled returns a flow that lacks at most the token stage.
func (c Challenge) Fulfilled() (Flow, bool) {
	missing := func(stage string) bool { return !IsTokenStage(stage) && !slices.Contains(c.Completed, stage) }
	for _, flow := range c.Flows {
		if !slices.ContainsFunc(flow.Stages, missing) {
			return flow, true
		}
	}
	return Flow{}, false
}

// Policy is one document of the terms stage, in one language.
type Policy struct {
	Name string `json:"name"`
	URL  string `json:"url"`
}
