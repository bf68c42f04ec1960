package matrixtest

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// Uses sets an invite's limit.
func Uses(n int) func(*tokens.Draft) { return func(d *tokens.Draft) { d.UsesAllowed = &n } }

// WantCounts checks how many of an invite's uses are held and spent.
func WantCounts(tb testing.TB, u *testapp.Usher, invite tokens.Invite, pending, completed int) {
	tb.Helper()
	if now := u.Reload(tb, invite); now.Pending != pending || now.Completed != completed {
		tb.Errorf("pending %d and completed %d, want %d and %d", now.Pending, now.Completed, pending, completed)
	}
}

// AwaitRooms waits until no account has rooms or a display name still to come.
// The clock of u stands still, so a job that was postponed ends the test.
func AwaitRooms(tb testing.TB, u *testapp.Usher) {
	tb.Helper()
	for giveUp := time.Now().Add(3 * time.Minute); ; time.Sleep(20 * time.Millisecond) {
		var left int
		err := u.DB.Read(tb.Context()).Row(`SELECT count(*) FROM matrix_welcomes`).Scan(&left)
		if err == nil && left == 0 {
			return
		}
		if err != nil || time.Now().After(giveUp) {
			tb.Fatalf("%d accounts still wait for their rooms: %v", left, err)
		}
	}
}

// Redemption returns an invite's latest.
func Redemption(tb testing.TB, u *testapp.Usher, invite tokens.Invite) tokens.Redemption {
	tb.Helper()
	for r, err := range u.Ledger.Redemptions(tb.Context(), tokens.RedemptionFilter{InviteID: invite.ID}) {
		if err == nil {
			return r
		}
	}
	tb.Fatal("the invite has no redemption")
	return tokens.Redemption{}
}
