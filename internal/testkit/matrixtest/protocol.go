package matrixtest

import (
	"encoding/json"
	"fmt"
	"slices"
)

// The stages of user-interactive authentication, as the Client-Server API names them.
const (
	StageToken   = "m.login.registration_token"
	StageDummy   = "m.login.dummy"
	StageTerms   = "m.login.terms"
	StageCaptcha = "m.login.recaptcha"
	StageEmail   = "m.login.email.identity"
	StagePhone   = "m.login.msisdn"
)

// Flow is a list of stages that together admit a client.
type Flow struct {
	Stages []string `json:"stages"`
}

// Challenge is the body of a 401.
type Challenge struct {
	Session   string                     `json:"session"`
	Flows     []Flow                     `json:"flows"`
	Params    map[string]json.RawMessage `json:"params"`
	Completed []string                   `json:"completed,omitzero"`
	Code      string                     `json:"errcode,omitempty"`
	Message   string                     `json:"error,omitempty"`
}

// Offers reports whether any flow has the stage.
func (c Challenge) Offers(stage string) bool {
	return slices.ContainsFunc(c.Flows, func(f Flow) bool { return slices.Contains(f.Stages, stage) })
}

// refusal is a standard error response.
type refusal struct {
	Status  int    `json:"-"`
	Code    string `json:"errcode"`
	Message string `json:"error"`
}

func refuse(status int, code, format string, args ...any) *refusal {
	return &refusal{status, code, fmt.Sprintf(format, args...)}
}
