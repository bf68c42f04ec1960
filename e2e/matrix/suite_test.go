// Package matrix_test proves the Matrix side against real homeservers and clients.
package matrix_test

import (
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/matrixtest"
)

func runSuite(t *testing.T, h *harness.Homeserver, hidesAdmins bool) {
	matrixtest.Suite(t, matrixtest.Target{
		URL: h.URL, Settings: h.Settings(), Accounts: h.Accounts,
		AdminToken: h.NewAccount(t, "admin", true).AccessToken, BridgeToken: harness.BridgeToken,
		OtherAdmin: h.NewAccount(t, "second-admin", true).UserID.Localpart(), HidesAdmins: hidesAdmins,
	})
}

func TestDendriteBySharedSecret(t *testing.T) { runSuite(t, harness.StartDendrite(t), true) }

func TestSynapseBySharedSecret(t *testing.T) {
	runSuite(t, harness.StartSynapse(t, harness.SynapseOptions{}).Homeserver, false)
}

func TestSynapseByRelay(t *testing.T) {
	runSuite(t, harness.StartSynapse(t, harness.SynapseOptions{Tokens: true}).Homeserver, false)
}
