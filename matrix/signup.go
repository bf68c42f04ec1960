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

	"github.com/usher-invites/usher/matrix/internal/backend"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// ownDevice names the device that usher makes for itself, while the person can see it.
const ownDevice = "Joining your rooms"

// signUp is one try at an account: the redemption, then the device and the rooms.
// It is the [tokens.Accounts] of that redemption.
type signUp struct {
	*service
	ticket      tokens.Ticket
	account     homeserver.Account
	rooms       []welcome.Room
	displayName string
	from        netip.Addr
	// upstream is the homeserver's session, behind the relay.
	upstream wire.Challenge

	// asked tells a retry that found the account from a repeat of a finished sign-up.
	asked bool
	// refused is the homeserver's verdict on the name, which Tuwunel would not repeat by shared secret.
	refused    error
	redemption tokens.Redemption
	// login has no access token unless the account asked for one and got it.
	login homeserver.Login
}

// Exists implements [tokens.Accounts].
func (u *signUp) Exists(ctx context.Context, name string) (bool, error) {
	u.asked = true
	taken, err := u.service.Exists(ctx, name)
	if errors.Is(err, tokens.ErrRefused) {
		u.refused = err
	}
	return taken, err
}

// Create implements [tokens.Accounts].
func (u *signUp) Create(ctx context.Context, name, password string) (err error) {
	account := u.account
	account.Name, account.Password = name, password
	account.InhibitLogin = account.InhibitLogin && !u.needsWelcome()
	if u.refused != nil {
		return u.refused
	}
	u.login, err = u.Backend.Create(ctx, backend.Request{Account: account, DisplayName: u.displayName, Upstream: u.upstream})
	if err == nil && u.Server != nil && u.needsWelcome() {
		u.keepWelcome(context.WithoutCancel(ctx))
	}
	return err
}

// run has the errors of [tokens.Ledger.Redeem]. With [tokens.ErrAlreadyRedeemed],
// it has logged in with the password, if that was needed and possible.
func (u *signUp) run(ctx context.Context) (err error) {
	if u.account.InhibitLogin { // any device is usher's, and must not be one that the client will use
		u.account.Device = homeserver.Device{InhibitLogin: true, DisplayName: ownDevice}
	}
	// A retry names the same device, and so takes over one made by a lost answer.
	digest := sha256.Sum256([]byte(u.ticket))
	u.account.DeviceID = cmp.Or(u.account.DeviceID, base32.StdEncoding.EncodeToString(digest[:])[:10])

	intent := tokens.Intent{Service: tokens.Matrix, Name: u.account.Name, Password: u.account.Password, From: u.from}
	u.redemption, err = u.Ledger.Redeem(ctx, u.ticket, intent, u.accounts())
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
	case u.TwoStep != nil:
		err = cmp.Or(err, u.afterFinish(ctx, repeated))
	case repeated:
		u.resume(ctx)
	default:
		u.welcome(ctx, u.checkID())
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

// resume finishes a sign-up whose account an earlier try made. The homeserver
// judges the password, so a ticket alone is never a login.
func (u *signUp) resume(ctx context.Context) {
	unfinished := u.asked || strings.HasPrefix(u.redemption.Warning, roomsNotJoined)
	if !unfinished && u.account.InhibitLogin {
		return
	}
	var err error
	if u.login, err = u.Server.SignIn(ctx, u.account); err == nil {
		u.welcome(ctx, u.Server.DropLostDevice(ctx, u.login, u.account))
	} else if u.asked {
		u.foundLate(ctx, u.redemption)
	}
}
