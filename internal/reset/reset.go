// Package reset makes and serves the links with which someone who has forgotten a
// password sets a new one. A link names its accounts when it is made, and sets the
// password of each once.
package reset

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

const (
	// Route is the path of a link's page, up to its token.
	Route = "/reset/"
	// Life is how long a link works.
	Life = 24 * time.Hour
	// keep is how long a link stays in the list after that.
	keep = 30 * 24 * time.Hour
)

// Why a link sets no password.
var (
	ErrUnknown = errors.New("no such reset link")
	// ErrEnded means that the link's [State] is not Active.
	ErrEnded = errors.New("the reset link is used, expired or revoked")
	ErrBusy  = errors.New("another request is using the reset link")
)

// Service keeps the links. It has no state but the database.
type Service struct {
	DB     *database.DB
	Key    *seal.Key
	Ledger *tokens.Ledger
	Links  links.Links
	// Servers are the services that are on, in the order in which they are shown.
	Servers []Server
	// Member returns the accounts that usher made for the person with this name,
	// or none if there is no such member.
	Member func(ctx context.Context, name string) ([]Account, error)
	// Timeout bounds each call to a server.
	Timeout time.Duration
	Now     func() time.Time
	Log     *slog.Logger
}

// Server is one service's side of a reset. Its functions are those of
// [account.Service] and [account.Resetter]. A command has only CheckReset.
type Server struct {
	Service       tokens.Service
	CheckReset    func(ctx context.Context, typed string) (account.Found, error)
	CheckPassword func(ctx context.Context, password string) error
	Reset         func(ctx context.Context, name, password string) (sessionsEnded bool, err error)
}

// Applications returns the server of the service app, whose accounts are in the built-in directory.
func Applications(ledger *tokens.Ledger, minPasswordLength int) Server {
	directory := ledger.Directory(tokens.App)
	return Server{
		Service: tokens.App,
		CheckReset: func(ctx context.Context, typed string) (account.Found, error) {
			return account.Found{Name: typed, Address: typed}, account.CheckDirectory(ctx, directory, typed)
		},
		CheckPassword: func(_ context.Context, password string) error {
			return account.CheckPassword(password, minPasswordLength)
		},
		Reset: func(ctx context.Context, name, password string) (bool, error) {
			return account.ResetDirectory(ctx, directory, name, password)
		},
	}
}

var errOff = errors.New("the service is off")

func (s *Service) server(service tokens.Service) (Server, error) {
	if n := slices.IndexFunc(s.Servers, func(server Server) bool { return server.Service == service }); n >= 0 {
		return s.Servers[n], nil
	}
	return Server{}, errOff
}

// check asks whether an account may be reset. It gives up after the timeout.
func (s *Service) check(ctx context.Context, service tokens.Service, typed string) (account.Found, error) {
	server, err := s.server(service)
	if err != nil {
		return account.Found{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, s.Timeout)
	defer cancel()
	return server.CheckReset(ctx, typed)
}

// State says whether a link works, or why it does not.
type State string

// The states. A link that has set some of its passwords is still Active.
const (
	Active  State = "active"
	Used    State = "used"
	Expired State = "expired"
	Revoked State = "revoked"
)

// Link is a reset link without its token, as the API and the commands print it.
type Link struct {
	ID        string    `json:"id"`
	State     State     `json:"state"`
	Issuer    string    `json:"issuer"`
	CreatedAt time.Time `json:"created_at"`
	ExpiresAt time.Time `json:"expires_at"`
	Accounts  []Account `json:"accounts"`
}

// Account is one of a link's accounts, and what has become of it.
type Account struct {
	Service tokens.Service `json:"service"`
	Name    string         `json:"name"`
	Address string         `json:"address"`
	// SetAt is when the link set its password.
	SetAt         *time.Time `json:"set_at"`
	SessionsEnded bool       `json:"sessions_ended"`
	// Problem tells an admin why the latest try failed.
	Problem string `json:"problem,omitempty"`
}

// Waiting returns the accounts whose password the link has yet to set.
func (l Link) Waiting() []Account {
	return slices.DeleteFunc(slices.Clone(l.Accounts), func(a Account) bool { return a.SetAt != nil })
}
