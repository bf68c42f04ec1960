package xmpp_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/xmpptest"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

func TestARefusedStreamBlamesTheSettingsOnlyUntilOneHasWorked(t *testing.T) {
	f := startWithFake(t)
	wantWarnings := func(want int) {
		t.Helper()
		dialed := inBackground(func() error {
			c, err := xmpptest.Dial(f.Listeners[0].Address, "localhost", xmpptest.Options{})
			if err == nil {
				c.Close()
			}
			return err
		})
		server := f.accept(f.clients)
		server.expect("<stream:stream")
		server.send(serverHeader + "<stream:error><improper-addressing xmlns='" + wire.NSStreamErrors + "'/></stream:error>")
		must(t, <-dialed)
		if got := strings.Count(f.Logged(), "door cannot reach the server"); got != want {
			t.Fatalf("the log has %d warnings, want %d", got, want)
		}
	}
	wantWarnings(1)
	f.connect(mechanisms)
	wantWarnings(1)
}
