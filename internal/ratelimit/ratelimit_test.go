package ratelimit

import (
	"net/netip"
	"testing"
	"time"
)

func TestMemoryIsBoundedAndAnActiveCallerIsNotForgotten(t *testing.T) {
	limiter, now := New[int](1, time.Hour), time.Now()
	const pest = -1
	limiter.Take(pest, now)
	for caller := range 3 * maxKeys {
		limiter.Take(caller, now)
		if caller%1000 == 0 && limiter.Take(pest, now) == 0 {
			t.Fatalf("the limit was forgotten after %d other callers", caller)
		}
	}
	if kept := limiter.buckets.Len(); kept > maxKeys {
		t.Fatalf("%d callers are remembered", kept)
	}
}

func TestNetworkJoinsTheSpellingsOfOneSubscriber(t *testing.T) {
	for addr, want := range map[string]string{
		"192.0.2.7": "192.0.2.7", "::ffff:192.0.2.7": "192.0.2.7", "2001:db8::1:2:3:4": "2001:db8::", "fe80::1%eth0": "fe80::",
	} {
		if got := Network(netip.MustParseAddr(addr)); got.String() != want {
			t.Errorf("%s counts as %s, want %s", addr, got, want)
		}
	}
}
