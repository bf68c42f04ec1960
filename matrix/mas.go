package matrix

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/tokens"
)

// masSignUp is a signUp through Matrix Authentication Service, and the
// [tokens.Finisher] of its redemption.
type masSignUp struct{ *signUp }

// accounts returns what the ledger calls for this sign-up.
func (u *signUp) accounts() tokens.Accounts {
	if u.MAS != nil {
		return masSignUp{u}
	}
	return u
}

// Exists implements [tokens.Accounts].
func (u masSignUp) Exists(ctx context.Context, name string) (bool, error) {
	return u.MAS.Exists(ctx, name)
}

// Create implements [tokens.Accounts].
func (u masSignUp) Create(ctx context.Context, name, _ string) error {
	return u.MAS.Create(ctx, name, u.displayName)
}

// Owns implements [tokens.Finisher].
func (u masSignUp) Owns(ctx context.Context, a tokens.Unfinished) (bool, error) {
	return u.MAS.Owns(ctx, a)
}

// Finish sets the password, and stores the job for the rooms before the use is spent.
func (u masSignUp) Finish(ctx context.Context, a tokens.Unfinished, password string) error {
	if err := u.MAS.SetPassword(ctx, a.Name, password); err != nil {
		return err
	}
	j, err := u.masJob(ctx, a.Redemption)
	if j == nil {
		return err
	}
	return u.Welcomes.Keep(ctx, j)
}

// masJob returns nil if there is nothing to do. The job repeats the display name, which MAS before 1.18 ignores.
func (u *signUp) masJob(ctx context.Context, r tokens.Redemption) (*welcome.Job, error) {
	rooms := u.rooms
	if u.ticket == "" { // the settler has no invite at hand
		invite, err := u.Ledger.Get(ctx, r.InviteID)
		if err != nil && !errors.Is(err, tokens.ErrNotFound) {
			return nil, err
		}
		rooms = u.roomsOf(invite)
	}
	if len(rooms) == 0 && u.displayName == "" {
		return nil, nil
	}
	j := newJob(r, rooms)
	j.DisplayName = u.displayName
	return j, nil
}

// startRooms begins the job that Finish stored, which would otherwise wait for its lease to end.
func (u *signUp) startRooms(ctx context.Context, r tokens.Redemption) {
	j, err := u.masJob(ctx, r)
	if j != nil {
		err = u.Welcomes.Start(ctx, j)
	}
	if err != nil {
		u.Log.Warn("start on a new account's rooms", "redemption", r.ID, "error", err)
	}
}

// afterMAS logs in if the client asked for that. MAS judges the password, so a ticket alone is never a login.
func (u *signUp) afterMAS(ctx context.Context, repeated bool) (err error) {
	if !repeated {
		u.startRooms(ctx, u.redemption)
	}
	if u.account.InhibitLogin {
		return nil
	}
	if u.login, err = u.MASLogins.SignIn(ctx, u.account); err != nil {
		u.Log.Warn("log a new account in at MAS", "redemption", u.redemption.ID, "error", err)
		return fmt.Errorf("%w, but is not logged in", tokens.ErrAlreadyRedeemed)
	}
	return nil
}
