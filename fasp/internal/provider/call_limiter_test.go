package provider

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestAServersCallsWaitTheirTurnAndHoldUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var all callLimiter
		var ends []func()
		for range maxUnderWay {
			ends = append(ends, all.take(t.Context(), "busy"))
		}
		if all.take(t.Context(), "busy") != nil {
			t.Fatal("a call past the limit got a turn")
		}
		time.AfterFunc(maxTurnWait/2, ends[0])
		for _, end := range append(ends[1:], all.take(t.Context(), "other"), all.take(t.Context(), "busy")) {
			if end == nil {
				t.Fatal("a call got no turn")
			}
			end()
		}
		if len(all.queues) > 0 {
			t.Errorf("queues are left: %v", all.queues)
		}
	})
}
