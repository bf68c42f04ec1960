package matrix

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/tokens"
)

// finisher is a signUp on a [backend.TwoStep], and the
// [tokens.Finisher] of its redemption.
type finisher struct{ *signUp }

// accounts returns what the ledger calls for this sign-up.
func (u *signUp) accounts() tokens.Accounts {
	if u.TwoStep != nil {
		return finisher{u}
	}
	return u
}

// Exists implements [tokens.Accounts].
func (u finisher) Exists(ctx context.Context, name string) (bool, error) {
	return u.Backend.Exists(ctx, name)
}

// Create implements [tokens.Accounts].
func (u finisher) Create(ctx context.Context, name, _ string) error {
	request := backend.Request{DisplayName: u.displayName}
	request.Account.Name = name
	_, err := u.Backend.Create(ctx, request)
	return err
}

// Owns implements [tokens.Finisher].
func (u finisher) Owns(ctx context.Context, a tokens.Unfinished) (bool, error) {
	return u.TwoStep.Owns(ctx, a)
}

// Finish sets the password, and stores the job for the rooms before the use is spent.
func (u finisher) Finish(ctx context.Context, a tokens.Unfinished, password string) error {
	if err := u.TwoStep.SetPassword(ctx, a.Name, password); err != nil {
		return err
	}
	j, err := u.sessionJob(ctx, a.Redemption)
	if j == nil {
		return err
	}
	return u.Welcomes.Keep(ctx, j)
}

// sessionJob returns nil if there is nothing to do. The job repeats the display name, which Create may have ignored.
func (u *signUp) sessionJob(ctx context.Context, r tokens.Redemption) (*welcome.Job, error) {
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
	j, err := u.sessionJob(ctx, r)
	if j != nil {
		err = u.Welcomes.Start(ctx, j)
	}
	if err != nil {
		u.Log.Warn("start on a new account's rooms", "redemption", r.ID, "error", err)
	}
}

// afterFinish logs in if the client asked for that. The server judges the password, so a ticket alone is never a login.
func (u *signUp) afterFinish(ctx context.Context, repeated bool) (err error) {
	if !repeated {
		u.startRooms(ctx, u.redemption)
	}
	if u.account.InhibitLogin {
		return nil
	}
	if u.login, err = u.TwoStep.SignIn(ctx, u.account); err != nil {
		u.Log.Warn("log a new account in", "redemption", u.redemption.ID, "error", err)
		return fmt.Errorf("%w, but is not logged in", tokens.ErrAlreadyRedeemed)
	}
	return nil
}
