package state_test

import (
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

func TestOffsetTakesOffOnlyWhatTheServerHasCounted(t *testing.T) {
	offset := state.Offset{Counted: 2, Pending: []uint32{math.MaxUint32, 0}}
	for _, step := range [][2]uint32{
		{math.MaxUint32 - 1, math.MaxUint32 - 3}, {math.MaxUint32, math.MaxUint32 - 3}, {0, math.MaxUint32 - 3}, {5, 1},
	} {
		if got := offset.Apply(step[0]); got != step[1] {
			t.Errorf("the server's %d became %d, want %d", step[0], got, step[1])
		}
	}
}

func TestRecordsAreReplacedAndLapse(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		keys, err := seal.NewKeyring(make([]byte, seal.MinSecretLength))
		ctx, clock := t.Context(), testclock.New()
		if err != nil {
			t.Fatal(err)
		}
		store := state.New(testdb.Open(t, source(t)), keys, clock.Now)
		offset, report := state.Offset{Counted: 2, Pending: []uint32{7}}, []health.Finding{{Level: health.OK, Subject: "s"}}
		want := func(offset state.Offset, report []health.Finding, earlier ...error) {
			t.Helper()
			gotOffset, offsetErr := store.Offset(ctx, "id\x00")
			gotReport, reportErr := store.Report(ctx, "c", time.Minute)
			err := errors.Join(append(earlier, offsetErr, reportErr)...)
			if err != nil || !reflect.DeepEqual(gotOffset, offset) || !reflect.DeepEqual(gotReport, report) {
				t.Fatalf("got %v and %v (%v), want %v and %v", gotOffset, gotReport, err, offset, report)
			}
		}
		want(state.Offset{}, nil, store.SaveOffset(ctx, "other", offset), store.SaveReport(ctx, "other", report))
		want(offset, report, store.SaveOffset(ctx, "id\x00", state.Offset{}), store.SaveOffset(ctx, "id\x00", offset),
			store.SaveReport(ctx, "c", nil), store.SaveReport(ctx, "c", report), store.Sweep(ctx))
		want(offset, nil, store.DeleteReport(ctx, "c"))
		want(offset, report, store.SaveReport(ctx, "c", report))
		clock.Advance(91 * 24 * time.Hour)
		want(state.Offset{}, nil, store.Sweep(ctx))
	})
}
