package matrix

import (
	"slices"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/mas"
)

// backends lists the ways to make an account.
func backends() []backend.Kind {
	return []backend.Kind{
		backend.Builtin(),
		backend.SharedSecret(),
		backend.Relay(),
		mas.Backend(),
	}
}

// chosen returns the back ends that the settings ask for. Checked settings ask for one.
func chosen(m *config.Matrix) []backend.Kind {
	return slices.DeleteFunc(backends(), func(kind backend.Kind) bool { return !kind.Chosen(m) })
}

func setupSteps(c *config.Config, _ ...*config.Config) (steps []node.Step) {
	for _, kind := range chosen(&c.Matrix) {
		if kind.Setup != nil {
			steps = append(steps, kind.Setup(c)...)
		}
	}
	return steps
}
