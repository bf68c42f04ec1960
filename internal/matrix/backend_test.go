package matrix_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/matrix/matrixtest"
	"github.com/usher-invites/usher/internal/matrix/wire"
)

func TestBackEndsOnTheFake(t *testing.T) {
	for name, options := range map[string]matrixtest.FakeOptions{
		"shared secret":                {},
		"shared secret, like Dendrite": {FixedDevice: true},
		"relay":                        {Flows: [][]string{{wire.StageToken, wire.StageDummy}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			matrixtest.Suite(t, matrixtest.NewFake(t, options).Target)
		})
	}
}
