// Package health describes the state of what usher depends on.
package health

import (
	"context"
	"errors"
)

// ErrNothingToShow leaves a probe out of the list. It is for those that only warn.
var ErrNothingToShow = errors.New("nothing to show")

// Probe asks whether a server is working. It is quick and changes nothing.
type Probe struct {
	// Name is for people, such as "Matrix homeserver".
	Name string
	// Check returns a few words on a working server, or what is wrong with it.
	Check func(ctx context.Context) (string, error)
}

// Level is how much a finding matters.
type Level string

// The levels.
const (
	OK      Level = "ok"
	Warning Level = "warning"
	Problem Level = "problem"
)

// Finding is one result of usher doctor.
type Finding struct {
	Level   Level  `json:"level"`
	Subject string `json:"subject"`
	Detail  string `json:"detail"`
	// Fix says what to change. Only an OK finding has none.
	Fix string `json:"fix,omitempty"`
}
