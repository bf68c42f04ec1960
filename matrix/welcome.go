package matrix

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/tokens"
)

// roomsNotJoined begins the warning on an account that usher never got a login for.
const roomsNotJoined = "the homeserver's answer was lost, so no room was joined"

// needsWelcome reports whether there is work that takes the account's login.
func (u *signUp) needsWelcome() bool { return len(u.rooms) > 0 || u.displayName != "" }

func newJob(r tokens.Redemption, rooms []welcome.Room) *welcome.Job {
	return &welcome.Job{Redemption: r.ID, Name: r.Name, Rooms: slices.Clone(rooms)}
}

func (u *signUp) job(r tokens.Redemption) *welcome.Job {
	j := newJob(r, u.rooms)
	if j.AccessToken, j.SignOut = u.login.AccessToken, u.account.InhibitLogin; j.AccessToken != "" {
		j.DisplayName = u.displayName
	}
	return j
}

// keepWelcome stores the job before the use is spent. After a crash, then, either
// the job exists or the outcome is unknown, and foundLate will look after it.
func (u *signUp) keepWelcome(ctx context.Context) {
	_, redemptions, err := u.Ledger.Resume(ctx, u.ticket)
	if n := slices.IndexFunc(redemptions, func(r tokens.Redemption) bool { return r.Service == tokens.Matrix }); n >= 0 {
		err = u.Welcomes.Keep(ctx, u.job(redemptions[n]))
	}
	if err != nil {
		u.Log.Warn("store a new account's rooms", "error", err)
	}
}

// welcome leaves the account with the device it asked for or none, and sees to
// its display name and rooms. Problems end up on its record.
func (u *signUp) welcome(ctx context.Context, problems error) {
	if !u.account.InhibitLogin && u.login.AccessToken != "" {
		var err error
		if u.login, err = u.Server.MoveToDevice(ctx, u.login, u.account); err != nil {
			problems = errors.Join(problems, fmt.Errorf("could not replace the first device: %w", err))
		}
	}
	j := u.job(u.redemption)
	if u.account.InhibitLogin {
		u.login = homeserver.Login{UserID: u.login.UserID}
	}
	u.warn(ctx, &u.redemption, problems)
	if problems != nil {
		j.Problems = []string{u.redemption.Warning}
	}
	if u.needsWelcome() || j.SignOut && j.AccessToken != "" {
		if err := u.Welcomes.Start(ctx, j); err != nil {
			u.Log.Warn("store a new account's rooms", "redemption", j.Redemption, "error", err)
		}
	}
}

// foundLate looks after an account that is known to exist only since its answer
// was lost. Without its password or a session, usher can at most invite it to its rooms.
func (s *service) foundLate(ctx context.Context, r tokens.Redemption) {
	if s.TwoStep != nil {
		(&signUp{service: s}).startRooms(ctx, r)
		return
	}
	invite, err := s.Ledger.Get(ctx, r.InviteID)
	if err != nil || len(s.roomsOf(invite)) == 0 {
		return
	}
	j := newJob(r, s.roomsOf(invite))
	j.Problems = []string{roomsNotJoined}
	if added, err := s.Welcomes.Add(ctx, j); added || err != nil {
		s.warn(ctx, &r, errors.Join(errors.New(roomsNotJoined), err))
	}
}

// warn puts problems on the record, or clears an earlier warning if there are none.
func (s *service) warn(ctx context.Context, r *tokens.Redemption, problems error) {
	warning := ""
	if problems != nil {
		warning = strings.ReplaceAll(problems.Error(), "\n", "; ")
		s.Log.Warn("an account was made, with a warning", "redemption", r.ID, "warning", warning)
	}
	if warning == r.Warning {
		return
	}
	r.Warning = warning
	if err := s.Ledger.Warn(ctx, r.ID, warning); err != nil {
		s.Log.Warn("record a warning", "redemption", r.ID, "error", err)
	}
}
