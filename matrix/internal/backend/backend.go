// Package backend says what usher needs of a way to make Matrix accounts, and has
// the three smallest: the built-in directory, the shared secret and the relay.
package backend

import (
	"context"
	"encoding/json"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/matrix/internal/homeserver"
	"github.com/usher-invites/usher/matrix/internal/welcome"
	"github.com/usher-invites/usher/matrix/internal/wire"
	"github.com/usher-invites/usher/tokens"
)

// Kind is a back end before it is opened. Only Chosen and Open are required.
type Kind struct {
	// Chosen reports whether the settings ask for this back end.
	Chosen func(*config.Matrix) bool
	// Check tidies and judges its own settings, whether it is chosen or not.
	Check func(*config.Matrix) error
	// Setup returns the lines that usher init prints.
	Setup func(*config.Config) []node.Step
	// Open calls no server. The homeserver is nil if the settings name none.
	Open func(*node.Node, *homeserver.Client) (Accounts, error)
	// Suggest is asked when another back end is chosen and does not work. It has a
	// finding if the homeserver wants this one.
	Suggest func(context.Context, *homeserver.Client) []health.Finding
}

// Accounts is an open back end. It may also be a [Stages], a [TwoStep],
// a [Provider] or a [Resetter].
type Accounts interface {
	// Exists is as in [tokens.Accounts].
	Exists(ctx context.Context, name string) (bool, error)
	// ExistsInPublic is Exists for someone who has shown no invite. It uses no
	// credentials, and so tells nothing that the homeserver would not.
	ExistsInPublic(ctx context.Context, name string) (bool, error)
	// CheckPassword applies the server's rules, which its admin calls may skip.
	CheckPassword(ctx context.Context, password string) error
	// Create has the errors of [tokens.Accounts]. The login may be empty.
	Create(ctx context.Context, request Request) (homeserver.Login, error)
	// Diagnose makes no account. Its first finding says whether the homeserver answers.
	Diagnose(ctx context.Context) []health.Finding
}

// Request asks for an account.
type Request struct {
	Account     homeserver.Account
	DisplayName string
	// Upstream is the session that [Stages] opened.
	Upstream wire.Challenge
}

// Stages is a back end whose server has sign-up stages of its own, such as a captcha.
type Stages interface {
	// Open begins a session at the server.
	Open(ctx context.Context) (wire.Challenge, error)
	// Submit passes on a client's auth object, and updates the session.
	Submit(ctx context.Context, session *wire.Challenge, auth map[string]json.RawMessage) error
}

// TwoStep is a back end whose Create sets no password and gives no login, so
// rooms are joined through its sessions.
type TwoStep interface {
	welcome.Sessions
	// Owns is as in [tokens.Finisher], and SetPassword is that interface's Finish.
	Owns(ctx context.Context, account tokens.Unfinished) (bool, error)
	SetPassword(ctx context.Context, name, password string) error
	// SignIn logs in with the account's password.
	SignIn(ctx context.Context, account homeserver.Account) (homeserver.Login, error)
}

// Resetter is a back end that can give an account a new password. Its methods are
// those of [account.Resetter], but take only a local name, and need give no address.
type Resetter interface{ account.Resetter }

// Provider is a back end that is a server of its own beside the homeserver.
type Provider interface {
	// LoginURL is the page where people sign in.
	LoginURL() string
	// Health is its line in usher's health report.
	Health() health.Probe
}
