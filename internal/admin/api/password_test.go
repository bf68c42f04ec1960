package api

import (
	"net/netip"
	"strconv"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
)

func TestOneVisitorCannotGuessAcrossManyAccounts(t *testing.T) {
	now, visitor := time.Now(), netip.MustParseAddr("2001:db8::1")
	for _, limited := range []bool{true, false} {
		guard := newPasswordGuard(&node.Node{Config: &config.Config{Limits: config.Limits{Enabled: limited}}})
		for n := range 30 {
			if err := guard.allow(accountKey{name: nameKey(strconv.Itoa(n))}, visitor, true, now); err != nil {
				t.Fatalf("guess %d: %v", n, err)
			}
		}
		if err := guard.allow(accountKey{}, visitor.Next(), false, now); (err != nil) != limited {
			t.Errorf("with limits %v, the same network got %v", limited, err)
		}
		if err := guard.allow(accountKey{}, netip.MustParseAddr("192.0.2.1"), false, now); err != nil {
			t.Errorf("another visitor got %v", err)
		}
	}
}
