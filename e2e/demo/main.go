// Command demo runs usher before real Dendrite, real Prosody and a sample
// fediverse server, on loopback, until Ctrl-C.
package main

import (
	"fmt"
	"slices"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

func main() { harness.Standalone(demo) }

func demo(tb testing.TB) {
	fmt.Println("Starting Dendrite, Prosody, a fediverse server and usher…")
	dendrite, prosody, fediverse := harness.StartDendrite(tb), harness.StartProsody(tb, harness.XMPPOptions{}), harness.StartFediverse(tb)
	u := harness.StartUsher(tb, slices.Concat(dendrite.Settings(), prosody.Settings(), []string{
		"USHER_NAME=Demo community", "USHER_FASP_NAME=Demo provider", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true",
	})...)
	chat := u.Invite(tb, "--uses", "10", "--note", "Demo", "--welcome", "Nothing you do here leaves this machine.")
	provider := u.Invite(tb, "--uses", "10", "--note", "Demo", "--for", "fasp")

	fmt.Printf(`
Invite for Matrix and XMPP    %s
  Matrix homeserver           %s
  XMPP domain localhost       %s (self-signed certificate)

Invite for a fediverse server %s
  the address to give there   %s
  that server's admin page    %s

Admin console (works once)    %s

Press Ctrl-C to stop it all and delete its data.
`, chat.URL, u.URL, u.Door, provider.URL, fediverse.URL, fediverse.AdminURL, u.Run(tb, "admin", "link"))
	<-tb.Context().Done()
	fmt.Println("\nCleaning up.")
}
