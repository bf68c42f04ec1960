package matrix

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// roomsNotJoined begins the warning on an account that usher never got a login for.
const roomsNotJoined = "the homeserver's answer was lost, so no room was joined"

// signUp is one try at an account: the redemption, then the device and the rooms.
// It is the [tokens.Accounts] of that redemption.
type signUp struct {
	*service
	ticket  tokens.Ticket
	account homeserver.Account
	rooms   []string
	from    netip.Addr
	// upstream is the homeserver's session, behind the relay.
	upstream wire.Challenge

	// asked tells a retry that found the account from a repeat of a finished sign-up.
	asked      bool
	redemption tokens.Redemption
	// login has no access token unless the account asked for one and got it.
	login homeserver.Login
}

// Accounts returns the homeserver for [tokens.Ledger.Settle].
func (s *service) Accounts() tokens.Accounts { return &signUp{service: s} }

// Exists implements [tokens.Accounts].
func (u *signUp) Exists(ctx context.Context, name string) (bool, error) {
	u.asked = true
	return u.service.Exists(ctx, name)
}

// Create implements [tokens.Accounts].
func (u *signUp) Create(ctx context.Context, name, password string) (err error) {
	account := u.account
	account.Name, account.Password = name, password
	account.InhibitLogin = account.InhibitLogin && len(u.rooms) == 0 // joining takes a login
	switch {
	case u.Relay != nil:
		u.login, err = u.Relay.Register(ctx, u.upstream, account)
	case u.Secret != nil:
		u.login, err = u.Secret.Register(ctx, account)
	default:
		err = u.Ledger.Directory(tokens.Matrix).Create(ctx, name, password)
	}
	return err
}

// run has the errors of [tokens.Ledger.Redeem]. With [tokens.ErrAlreadyRedeemed],
// it has logged in with the password, if that was needed and possible.
func (u *signUp) run(ctx context.Context) (err error) {
	// A retry names the same device, and so takes over one made by a lost answer.
	digest := sha256.Sum256([]byte(u.ticket))
	u.account.DeviceID = cmp.Or(u.account.DeviceID, base32.StdEncoding.EncodeToString(digest[:])[:10])

	intent := tokens.Intent{Service: tokens.Matrix, Name: u.account.Name, Password: u.account.Password, From: u.from}
	u.redemption, err = u.Ledger.Redeem(ctx, u.ticket, intent, u)
	repeated := errors.Is(err, tokens.ErrAlreadyRedeemed)
	if err != nil && !repeated {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	u.account.Name = u.redemption.Name
	if !repeated {
		u.Log.Info("made an account", "service", tokens.Matrix, "invite", u.redemption.InviteID, "redemption", u.redemption.ID)
	}
	switch {
	case u.Server == nil:
	case repeated:
		u.resume(ctx)
	default:
		u.warn(ctx, &u.redemption, errors.Join(u.checkID(), u.welcome(ctx)))
	}
	u.login.UserID = cmp.Or(u.login.UserID, id.NewUserID(u.account.Name, u.ServerName))
	return err
}

// checkID notices an account that the record would show under the wrong id.
func (u *signUp) checkID() error {
	if expected := u.Server.UserID(u.account.Name); u.login.UserID != expected {
		return fmt.Errorf("the homeserver made %s, not %s: check matrix.server_name", u.login.UserID, expected)
	}
	return nil
}

// welcome leaves the account in its rooms, with the device it asked for or none.
func (u *signUp) welcome(ctx context.Context) error {
	if u.login.AccessToken == "" {
		if len(u.rooms) > 0 {
			return errors.New("the homeserver gave no login, so no room was joined")
		}
		return nil
	}
	problems := u.Server.Join(ctx, u.login, u.rooms)
	var err error
	if u.account.InhibitLogin {
		err = u.Server.SignOut(ctx, u.login)
		u.login = homeserver.Login{UserID: u.login.UserID}
	} else {
		u.login, err = u.Server.MoveToDevice(ctx, u.login, u.account)
	}
	if err != nil {
		err = fmt.Errorf("could not replace the first device: %w", err)
	}
	return errors.Join(problems, err)
}

// resume finishes a sign-up whose account an earlier try made. The homeserver
// judges the password, so a ticket alone is never a login.
func (u *signUp) resume(ctx context.Context) {
	unfinished := u.asked || strings.HasPrefix(u.redemption.Warning, roomsNotJoined)
	if !unfinished && u.account.InhibitLogin {
		return
	}
	var err error
	if u.login, err = u.Server.SignIn(ctx, u.account); err == nil {
		u.warn(ctx, &u.redemption, errors.Join(u.Server.DropLostDevice(ctx, u.login, u.account), u.welcome(ctx)))
	} else if u.asked {
		u.foundLate(ctx, u.redemption)
	}
}

// foundLate looks after an account that is known to exist only since its answer
// was lost. Without its password, usher can at most invite it to its rooms.
func (s *service) foundLate(ctx context.Context, r tokens.Redemption) {
	invite, err := s.Ledger.Get(ctx, r.InviteID)
	if err == nil && len(invite.Rooms) > 0 && s.Server != nil {
		s.warn(ctx, &r, errors.Join(errors.New(roomsNotJoined), s.Server.Invite(ctx, r.Name, invite.Rooms)))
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
