package matrix_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

func TestBackEndsOnTheFake(t *testing.T) {
	for name, options := range map[string]matrixtest.FakeOptions{
		"shared secret":                {},
		"shared secret, like Dendrite": {FixedDevice: true},
		"MAS":                          {MAS: &matrixtest.MAS{}},
		"relay":                        {Flows: [][]string{{wire.StageToken, wire.StageDummy}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			matrixtest.Suite(t, matrixtest.NewFake(t, options).Target)
		})
	}
}

func TestAWrongServerNameShowsOnTheRecord(t *testing.T) {
	u := testapp.Start(t, append(matrixtest.NewFake(t, matrixtest.FakeOptions{}).Settings, "USHER_MATRIX_SERVER_NAME=example.org")...)
	matrixtest.Begin(t, u.URL, matrixtest.Named("alice")).Token(u.Invite(t).Token).OK(t)
	var warnings string
	for r, err := range u.Ledger.Redemptions(t.Context(), tokens.RedemptionFilter{}) {
		if err != nil {
			t.Fatal(err)
		}
		warnings += r.Warning
	}
	if !strings.Contains(warnings, "@alice:localhost, not @alice:example.org") {
		t.Errorf("warnings = %q", warnings)
	}
}
